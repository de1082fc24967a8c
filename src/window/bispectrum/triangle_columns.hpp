#pragma once

#include "window/bispectrum/columns.hpp"

namespace skypoles::sampled {

/// The multipoles Bℓm of triangles, about their longest sides. The higher orders are weaker, and
/// have fewer nodes.
class TriangleColumns final : public Columns {
 public:
  TriangleColumns(int rows, const NodeSpacing& spacing, double longest_reach);

  [[nodiscard]] Observable theory() const override;
  [[nodiscard]] Index sum_count() const override { return count_of(nodes().shapes()) * depth_; }
  void add(const Sides& sides, std::span<const Sight> rows, float* sums) const override;
  [[nodiscard]] std::vector<double> rows_from(std::span<const double> sums) const override;

  /// What each row of the sums makes of the probe, with a quadrupole like a galaxy sample's.
  [[nodiscard]] std::vector<double> probed(const float* sums) const;

 private:
  /// Those that the sums are on.
  [[nodiscard]] const TriangleNodes& nodes() const { return by_order_[0]; }
  [[nodiscard]] std::vector<double> block_from(std::span<const double> sums, int row, int ell,
                                               int m) const;

  int rows_;
  Index depth_;
  std::vector<TriangleNodes> by_order_;
  std::vector<double> probe_;  ///< At each node
};

/// A function that is as steep and as shape-dependent as a bispectrum, to measure sampling errors.
double probe(const Vec3& k);

}  // namespace skypoles::sampled
