#pragma once

#include "statistics/sugiyama/orders.hpp"
#include "window/bispectrum/columns.hpp"

namespace skypoles::sampled {

/// Sugiyama multipoles on a square grid of the two binned sides, as lsstypes has a theory.
class PoleColumns final : public Columns {
 public:
  /// With all the multipoles that can be measured, up to this order in the line of sight.
  PoleColumns(int rows, const NodeSpacing& spacing, int highest_sight);

  [[nodiscard]] Observable theory() const override;
  [[nodiscard]] Index sum_count() const override { return square(Index{line_.size()}) * depth_; }
  void add(const Sides& sides, std::span<const Sight> rows, float* sums) const override;
  [[nodiscard]] std::vector<double> rows_from(std::span<const double> sums) const override;

 private:
  /// A term of the function that a multipole multiplies, in the frame of the first side.
  struct FrameTerm {
    Index pole;
    Harmonic second;
    int sight;  ///< In a FrameSight
    double factor;
  };

  void add_pole(const Weight& weight);

  int rows_;
  NodeLine line_;
  std::vector<std::string> poles_;
  std::vector<FrameTerm> terms_;
  Index depth_;
};

}  // namespace skypoles::sampled
