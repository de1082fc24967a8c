#pragma once

#include <optional>

#include "core/maths/sight.hpp"
#include "observable/matrix.hpp"
#include "window/bispectrum/nodes.hpp"

namespace skypoles::sampled {

/// The multipoles Bℓm of triangles, about their longest sides. The higher orders are weaker, and
/// have fewer nodes. The weights of sampled triangles are summed on the nodes, for all of a bin's
/// rows at once. A cross bispectrum has all of that three times, as the tracer that only one side
/// has is on the longest, the middle or the shortest.
class TriangleColumns {
 public:
  TriangleColumns(int rows, const NodeSpacing& spacing, double longest_reach,
                  const Int3& side_tracers = {});

  [[nodiscard]] Observable theory() const;
  [[nodiscard]] Index sum_count() const { return placings() * count_of(nodes().shapes()) * depth_; }

  /// For each of a bin's rows, the triangle has lines of sight with these moments.
  void add(const Sides& sides, std::span<const Sight> rows, float* sums) const;

  /// [row][column]
  [[nodiscard]] std::vector<double> rows_from(std::span<const double> sums) const;

  /// What each row of the sums makes of the probe, with a quadrupole like a galaxy sample's.
  [[nodiscard]] std::vector<double> probed(const float* sums) const;

 private:
  [[nodiscard]] int placings() const { return lone_side_ ? 3 : 1; }
  /// Those that the sums are on.
  [[nodiscard]] const TriangleNodes& nodes() const { return by_order_[0]; }
  [[nodiscard]] std::vector<double> block_from(std::span<const double> sums, int row, int ell,
                                               int m) const;

  int rows_;
  Index depth_;
  std::optional<int> lone_side_;  ///< Among the Sides
  int lone_tracer_ = 0;
  std::vector<TriangleNodes> by_order_;
  std::vector<double> probe_;  ///< At each node
};

/// A function that is as steep and as shape-dependent as a bispectrum, to measure sampling errors.
double probe(const Vec3& k);

}  // namespace skypoles::sampled
