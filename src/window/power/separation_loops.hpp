#pragma once

#include <span>

#include "core/arithmetic.hpp"

namespace skypoles {

/// Adds Σ kernels[row][step] correlations[step][column] to rows[row][column], for some columns. A
/// BLAS would start threads of its own, on other ranks' cores.
void add_matrix_product(std::span<const double> kernels, const double* correlations, Index stride,
                        Range columns, std::span<double* const> rows);

}  // namespace skypoles
