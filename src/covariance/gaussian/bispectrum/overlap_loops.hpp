#pragma once

#include <array>

#include "core/arithmetic.hpp"

namespace skypoles::gaussian {

/// Complex numbers, with the real parts apart from the imaginary ones.
struct SplitComplex {
  const float* real;
  const float* imaginary;
};

/// Σ Re a b c with a conjugated, then with b, then with c, and last with none.
std::array<float, 4> triple_products(SplitComplex a, SplitComplex b, SplitComplex c, Index count);

float sum_of_products(const float* a, const float* b, Index count);

}  // namespace skypoles::gaussian
