#pragma once

#include <array>
#include <span>

#include "core/arithmetic.hpp"

namespace skypoles::sampled {

/// The weights of a node and of the next three.
struct NodeRun {
  int first;
  std::array<float, 4> weights;
};

/// No basis has more multipoles.
inline constexpr int kMostRows = 24;

/// A node's sums are [row][term], padded to whole vectors.
inline constexpr Index kNodePadding = 8;
inline Index node_depth(int rows, Index terms) { return round_up(rows * terms, kNodePadding); }

/// Adds the values, times each node's weight, to that node's sums. They are as many as its depth.
void add_to_nodes(std::span<const NodeRun> runs, std::span<const float> values, float* sums);

}  // namespace skypoles::sampled
