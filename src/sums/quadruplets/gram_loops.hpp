#pragma once

#include <span>

#include "core/arithmetic.hpp"

namespace skypoles::quadruplets {

/// The bytes of a row that are summed in its own precision. Longer sums are in long double.
inline constexpr Index kGramBlockBytes = 2048;

/// Adds each row's dot product with each column, of so many numbers, to sums[row][column].
void add_dot_products(std::span<const float* const> rows, std::span<const float* const> columns,
                      Index length, std::span<long double> sums);
void add_dot_products(std::span<const double* const> rows, std::span<const double* const> columns,
                      Index length, std::span<long double> sums);

}  // namespace skypoles::quadruplets
