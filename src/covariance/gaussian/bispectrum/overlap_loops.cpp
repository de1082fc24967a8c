#include "covariance/gaussian/bispectrum/overlap_loops.hpp"

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "covariance/gaussian/bispectrum/overlap_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace skypoles::gaussian::HWY_NAMESPACE {

float weighted_triples_here(const LineTriples& one, const LineTriples& other,
                            const std::array<const LineWeights*, 3>& weights) {
  namespace hn = hwy::HWY_NAMESPACE;
  const hn::CappedTag<float, kLineNodes + 1> lanes;
  const auto [first, second, third] = weights;
  auto total = hn::Zero(lanes);
  for (std::size_t k = 0; k <= kLineNodes; k += hn::Lanes(lanes)) {
    const auto last_real = hn::LoadU(lanes, &third->real[k]);
    const auto last_imaginary = hn::LoadU(lanes, &third->imaginary[k]);
    for (Index i = 0; i <= kLineReach; ++i) {
      auto real = hn::Zero(lanes);
      auto imaginary = hn::Zero(lanes);
      for (Index j = 0; j < kLineNodes; ++j) {
        const auto both =
            hn::Mul(hn::LoadU(lanes, &one[i][j][k]), hn::LoadU(lanes, &other[i][j][k]));
        real = hn::MulAdd(both, hn::Set(lanes, second->real[j]), real);
        imaginary = hn::MulAdd(both, hn::Set(lanes, second->imaginary[j]), imaginary);
      }
      const float copies = i == 0 ? 1 : 2;
      total = hn::MulAdd(hn::NegMulAdd(imaginary, last_imaginary, hn::Mul(real, last_real)),
                         hn::Set(lanes, copies * first->real[kLineReach + i]), total);
      total = hn::NegMulAdd(hn::MulAdd(real, last_imaginary, hn::Mul(imaginary, last_real)),
                            hn::Set(lanes, copies * first->imaginary[kLineReach + i]), total);
    }
  }
  return hn::GetLane(hn::SumOfLanes(lanes, total));
}

}  // namespace skypoles::gaussian::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles::gaussian {

HWY_EXPORT(weighted_triples_here);

float weighted_triples(const LineTriples& one, const LineTriples& other,
                       const std::array<const LineWeights*, 3>& weights) {
  return HWY_DYNAMIC_DISPATCH(weighted_triples_here)(one, other, weights);
}

}  // namespace skypoles::gaussian
#endif
