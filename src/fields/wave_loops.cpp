#include "fields/wave_loops.hpp"

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fields/wave_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace skypoles::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

HWY_INLINE void multiply(Waves& HWY_RESTRICT waves, const Waves& HWY_RESTRICT step) {
  for (std::size_t i = 0; i < waves.real.size(); ++i) {
    const double real = waves.real[i] * step.real[i] - waves.imaginary[i] * step.imaginary[i];
    waves.imaginary[i] = waves.real[i] * step.imaginary[i] + waves.imaginary[i] * step.real[i];
    waves.real[i] = real;
  }
}

HWY_INLINE std::complex<double> weighted_sum(const Waves& waves, const PerObject& weights) {
  const hn::CappedTag<double, 8> d;
  auto real = hn::Zero(d);
  auto imaginary = hn::Zero(d);
  for (std::size_t i = 0; i < weights.size(); i += hn::Lanes(d)) {
    const auto weight = hn::Load(d, &weights[i]);
    real = hn::MulAdd(weight, hn::Load(d, &waves.real[i]), real);
    imaginary = hn::MulAdd(weight, hn::Load(d, &waves.imaginary[i]), imaginary);
  }
  return {hn::GetLane(hn::SumOfLanes(d, real)), hn::GetLane(hn::SumOfLanes(d, imaginary))};
}

}  // namespace

void add_row_here(Waves& waves, const Waves& along, const Waves& across, int length,
                  std::span<const PerObject> weights, std::complex<double>* sums) {
  Waves moving = waves;
  for (int mode = 0; mode < length; ++mode) {
    for (const PerObject& weight : weights) *sums++ += weighted_sum(moving, weight);
    multiply(moving, along);
  }
  multiply(waves, across);
}

}  // namespace skypoles::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles {

HWY_EXPORT(add_row_here);

void add_row_of_waves(Waves& waves, const Waves& along, const Waves& across, int length,
                      std::span<const PerObject> weights, std::complex<double>* sums) {
  HWY_DYNAMIC_DISPATCH(add_row_here)(waves, along, across, length, weights, sums);
}

}  // namespace skypoles
#endif
