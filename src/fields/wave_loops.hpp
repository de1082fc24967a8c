#pragma once

#include <array>
#include <complex>
#include <span>

#include "core/buffer.hpp"

namespace skypoles {

/// A number for each object of a block.
struct alignas(kCacheLine) PerObject : std::array<double, 128> {};

/// exp(−i q·x) for a block of objects.
struct Waves {
  PerObject real{};
  PerObject imaginary{};

  Waves(std::span<const Vec3> positions, const Vec3& q) {
    for (std::size_t i = 0; i < positions.size(); ++i) {
      real[i] = std::cos(dot(q, positions[i]));
      imaginary[i] = -std::sin(dot(q, positions[i]));
    }
  }
};

/// For `length` modes, from `waves` on in steps of `along`, adds the sum over the objects of wave ·
/// weight to sums[mode][weight]. Then moves `waves` to the next row, by `across`.
void add_row_of_waves(Waves& waves, const Waves& along, const Waves& across, int length,
                      std::span<const PerObject> weights, std::complex<double>* sums);

}  // namespace skypoles
