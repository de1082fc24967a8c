#pragma once

#include <array>

#include "core/arithmetic.hpp"
#include "core/buffer.hpp"
#include "fields/field_set.hpp"
#include "fields/layers/harmonic_lanes.hpp"

namespace skypoles {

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

struct Particle {
  Vec3 position;
  double weight;
};

/// The most particles that are assigned in one call: few enough for their values to stay in cache.
inline constexpr Index kRunLength = 128;

/// Some particles on their way to the cells.
template <class T>
struct alignas(kCacheLine) DepositRun {
  std::array<T, kRunLength * kMostLanes> values{};  ///< [particle][lane]
  std::array<double, kRunLength> weights{};
  std::array<std::array<double, kRunLength>, 3> positions{};
  std::array<std::array<double, kRunLength>, 3> places{};  ///< As Patch::place gives them, by axis
  Index size = 0;
};

/// Sets the values to w^weight_power Sℓm(x̂), from each particle's own line of sight.
void set_values(DepositRun<float>& run, int weight_power, const HarmonicLanes<float>& harmonics);
void set_values(DepositRun<double>& run, int weight_power, const HarmonicLanes<double>& harmonics);

/// Adds the values to the cells around each place.
void deposit(const DepositTarget<float>& target, const DepositRun<float>& run);
void deposit(const DepositTarget<double>& target, const DepositRun<double>& run);

}  // namespace skypoles
