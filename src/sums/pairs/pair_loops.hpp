#pragma once

#include <array>
#include <span>

#include "core/buffer.hpp"

namespace skypoles {

/// A number for each mode of a block.
struct alignas(kCacheLine) PerMode : std::array<double, 64> {};

/// An object, with its a·exp(−i q·x) at each mode of a block.
struct PairObject {
  PerMode real;
  PerMode imaginary;
  Vec3 position;
};

/// Adds Σ_others a a′ cos(q·r) μ^2n to sums[n], where μ is the cosine between q̂, whose components
/// are `directions`, and the pair's midpoint.
void add_pairs(const std::array<PerMode, 3>& directions, const PairObject& one,
               std::span<const PairObject> others, std::span<PerMode> sums);

}  // namespace skypoles
