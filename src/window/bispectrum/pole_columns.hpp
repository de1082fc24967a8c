#pragma once

#include "core/maths/sight.hpp"
#include "observable/matrix.hpp"
#include "statistics/sugiyama/orders.hpp"
#include "window/bispectrum/nodes.hpp"

namespace skypoles::sampled {

/// Sugiyama multipoles on a square grid of the two binned sides, as lsstypes has a theory.
class PoleColumns {
 public:
  /// With all the multipoles that can be measured, up to this order in the line of sight.
  PoleColumns(int rows, const NodeSpacing& spacing, int highest_sight);

  [[nodiscard]] Observable theory() const;
  [[nodiscard]] Index sum_count() const { return square(Index{line_.size()}) * depth(); }
  [[nodiscard]] const std::vector<std::string>& poles() const { return poles_; }
  /// The multipoles, padded to whole vectors.
  [[nodiscard]] Index row_length() const { return count_of(factors_) * kNodePadding; }
  [[nodiscard]] Index depth() const { return rows_ * row_length(); }

  /// What a triangle adds at its two binned sides, as [row][pole].
  struct Sample {
    double k1;
    double k2;
    std::array<float, std::size_t{kMostRows} * kMostRows> values;
  };

  /// For each row, the triangle has lines of sight with these moments.
  void sample(const Sides& sides, std::span<const Sight> rows, Sample& sample) const;
  void add(const Sample& sample, float* sums) const;

  /// [row][column]
  [[nodiscard]] std::vector<double> rows_from(std::span<const double> sums) const;

 private:
  void add_pole(const Weight& weight);

  int rows_;
  NodeLine line_;
  std::vector<std::string> poles_;
  int highest_sight_;
  std::vector<PoleFactors> factors_;  ///< In the frame of the first side
};

}  // namespace skypoles::sampled
