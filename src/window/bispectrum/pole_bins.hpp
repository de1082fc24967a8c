#pragma once

#include "core/maths/shells.hpp"
#include "window/bispectrum/pole_columns.hpp"

namespace skypoles::sampled {

/// The same multipoles as constants in the bins of an even square grid, as DESI's fit has a theory.
/// The bins are half as wide as the narrowest shell, and reach 1.5 times as far. If the two sides
/// have one tracer, B(ℓ2 ℓ1 L) is the mirror image of B(ℓ1 ℓ2 L), and is folded into the one with
/// ℓ1 ≤ ℓ2.
class PoleBins {
 public:
  PoleBins(const PoleColumns& columns, int rows, const Shells& observed, bool has_mirrors = true);

  [[nodiscard]] Index column_count() const { return square(side_) * count_of(kept_); }
  [[nodiscard]] Observable theory() const;
  [[nodiscard]] Index sum_count() const { return square(side_) * rows_ * row_length_; }

  /// A triangle beyond the grid adds nothing.
  void add(const PoleColumns::Sample& sample, double* sums) const;

  /// [row][column]
  [[nodiscard]] std::vector<double> rows_from(std::span<const double> sums) const;

 private:
  std::vector<std::string> poles_;
  std::vector<Index> kept_;
  Index rows_;
  Index row_length_;
  double width_;
  Index side_;
  bool has_mirrors_;
};

}  // namespace skypoles::sampled
