#pragma once

#include <span>

#include "core/arithmetic.hpp"

namespace skypoles {

/// The most components that are assigned at once: the 15 of ℓ = 0, 2, 4 fit.
inline constexpr int kMostLanes = 16;

/// The numbers stored in each cell for so many components.
constexpr int lanes_for(Index components) {
  if (components == 1) return 1;
  return components <= kMostLanes / 2 ? kMostLanes / 2 : kMostLanes;
}

/// One grid's cells, ordered [x][y][z][lane], and how to assign to them.
template <class T>
struct DepositTarget {
  T* cells = nullptr;
  Index first_plane = 0;  ///< The patch's x index for the first stored plane
  Index rows = 0;
  Index row_cells = 0;
  int lanes = 1;
  int order = 4;
  double shift = 0;
};

/// Adds values[object][lane] around each of the places, which are as Patch::place gives them.
/// `values` must start on a cache line.
void deposit(const DepositTarget<float>& target, std::span<const Vec3> places, const float* values);
void deposit(const DepositTarget<double>& target, std::span<const Vec3> places,
             const double* values);

}  // namespace skypoles
