#pragma once

#include <span>
#include <vector>

#include "observable/windows.hpp"
#include "window/bispectrum/nodes.hpp"
#include "window/bispectrum/sight.hpp"

namespace skypoles::sampled {

/// No basis has more multipoles.
inline constexpr int kMostRows = 24;

/// A way to describe a theory by numbers. It sums the weights of sampled triangles on nodes, for
/// all of a bin's rows at once, and then turns the sums into those rows.
class Columns {
 public:
  virtual ~Columns() = default;

  [[nodiscard]] virtual std::vector<NodeBlock> blocks() const = 0;
  [[nodiscard]] virtual Index sum_count() const = 0;

  /// For each row, the triangle has lines of sight with these moments.
  virtual void add(const Sides& sides, std::span<const Sight> rows, float* sums) const = 0;

  /// [row][column]
  [[nodiscard]] virtual std::vector<double> rows_from(std::span<const double> sums) const = 0;
};

/// A node's sums are [row][term], padded to whole vectors.
inline Index node_depth(int rows, Index terms) { return round_up(rows * terms, 4); }

/// Adds each weight times the values to four adjacent nodes.
inline void add_to_nodes(const std::array<float, 4>& weights, const float* __restrict values,
                         Index depth, float* __restrict sums) {
  for (Index first = 0; first < depth; first += 4) {
    for (Index node = 0; node < 4; ++node) {
#pragma omp simd
      for (Index i = 0; i < 4; ++i)
        sums[node * depth + first + i] += weights[node] * values[first + i];
    }
  }
}

}  // namespace skypoles::sampled
