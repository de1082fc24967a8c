#pragma once

#include <span>
#include <string_view>

#include "core/buffer.hpp"
#include "sums/triplets/tiling.hpp"

namespace skypoles::triplets {

/// The numbers in a cache line, which is also the widest vector that the kernel uses.
template <class T>
inline constexpr Index kLineSize = kCacheLine / static_cast<Index>(sizeof(T));

/// The kernel takes rows in whole steps of so many cache lines.
inline constexpr Index kLinesInStep = 4;

/// The fields' values at the same points. Each row starts on a cache line.
template <class T>
struct FieldRows {
  const T* values = nullptr;
  Index stride = 0;
  Index length = 0;
  std::span<const std::byte> upcoming{};  ///< Memory to bring into the cache meanwhile
};

/// How many partial sums the kernel keeps for each slot on this processor: 16 bytes at most.
template <class T>
Index kernel_lanes();

/// The vector registers that a tile may use on this processor.
int kernel_registers();

/// Adds each tile's products, summed over the points, to sums[slot][lane]. Returns their end,
/// which must be followed by a spare cache line.
float* add_products(std::span<const Tile> tiles, const FieldRows<float>& rows, float* sums);
double* add_products(std::span<const Tile> tiles, const FieldRows<double>& rows, double* sums);

/// The instruction set that the vector loops use on this processor, such as "AVX2".
std::string_view vector_target();

}  // namespace skypoles::triplets
