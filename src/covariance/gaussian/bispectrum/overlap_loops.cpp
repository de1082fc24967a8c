#include "covariance/gaussian/bispectrum/overlap_loops.hpp"

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "covariance/gaussian/bispectrum/overlap_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace skypoles::gaussian::HWY_NAMESPACE {

std::array<float, 4> triple_products_here(SplitComplex a, SplitComplex b, SplitComplex c,
                                          Index count) {
  // Each is named by the factors of which it takes the real part.
  float all = 0;
  float of_a = 0;
  float of_b = 0;
  float of_c = 0;
#pragma omp simd reduction(+ : all, of_a, of_b, of_c)
  for (Index i = 0; i < count; ++i) {
    all += a.real[i] * b.real[i] * c.real[i];
    of_a += a.real[i] * b.imaginary[i] * c.imaginary[i];
    of_b += a.imaginary[i] * b.real[i] * c.imaginary[i];
    of_c += a.imaginary[i] * b.imaginary[i] * c.real[i];
  }
  return {all - of_a + of_b + of_c, all + of_a - of_b + of_c, all + of_a + of_b - of_c,
          all - of_a - of_b - of_c};
}

float sum_of_products_here(const float* a, const float* b, Index count) {
  float sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(32)
  for (Index i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

}  // namespace skypoles::gaussian::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles::gaussian {

HWY_EXPORT(triple_products_here);
HWY_EXPORT(sum_of_products_here);

std::array<float, 4> triple_products(SplitComplex a, SplitComplex b, SplitComplex c, Index count) {
  return HWY_DYNAMIC_DISPATCH(triple_products_here)(a, b, c, count);
}

float sum_of_products(const float* a, const float* b, Index count) {
  return HWY_DYNAMIC_DISPATCH(sum_of_products_here)(a, b, count);
}

}  // namespace skypoles::gaussian
#endif
