#pragma once

#include <array>
#include <span>

#include "survey/views/shift.hpp"

// The steps of one draw, on vectors.
namespace skypoles::sampled {

/// No basis has more multipoles.
inline constexpr int kMostRows = 24;

/// For each of the estimator's weights, the moments of the theory's line of sight that a shift
/// moves, times a factor.
void weigh_shift(const Shift& shift, std::span<const Sight> weights, float factor, Sight* moved);

/// Axes fixed to a triangle: the pole is along one side, and the azimuth counts from another.
struct Frame {
  Vec3 pole;
  Vec3 toward;
  float odd_factor = 1;  ///< For the moments of odd m
  int highest_ell = kSightElls.back();
};

/// The moments in a frame, as [row][frame_index], of lines of sight that have these in the
/// survey's. Those above its highest order are 0.
void to_frame(const Frame& frame, std::span<const Sight> rows, float* moments);

/// A node's sums are padded to whole vectors.
inline constexpr Index kNodePadding = 8;

/// For kNodePadding multipoles, the factor of each moment in a frame, as a polynomial in a cosine.
using PoleFactors = std::array<std::array<std::array<float, kNodePadding>, 5>, kFrameTerms>;

/// Sets values[row][multipole] from the first `terms` moments of each row.
void combine_moments(std::span<const PoleFactors> factors, float cosine, int terms,
                     std::span<const float> moments, float* values);

/// Runs of four adjacent nodes, and their weights.
struct NodeRuns {
  static constexpr int kMost = 16;
  int count;
  std::array<int, kMost> firsts;
  std::array<std::array<float, kMost>, 4> weights;  ///< [node of the run][run]
};

/// Adds the values, times each node's weight, to that node's sums, which are as many.
void add_to_nodes(const NodeRuns& runs, std::span<const float> values, float* sums);

}  // namespace skypoles::sampled
