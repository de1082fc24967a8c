#include "sums/pairs/pair_loops.hpp"

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sums/pairs/pair_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace skypoles::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void add_pairs_here(const std::array<PerMode, 3>& directions, const PairObject& one,
                    std::span<const PairObject> others, std::span<PerMode> sums) {
  const hn::CappedTag<double, 8> d;
  const Vec3& x = one.position;
  for (const PairObject& other : others) {
    const Vec3 middle{x[0] + other.position[0], x[1] + other.position[1], x[2] + other.position[2]};
    // A pair centred on the observer lies along its line of sight.
    const Vec3 los = unit(dot(middle, middle) > 0 ? middle : x);
    for (std::size_t m = 0; m < one.real.size(); m += hn::Lanes(d)) {
      auto mu = hn::Zero(d);
      for (int a = 0; a < 3; ++a) {
        mu = hn::MulAdd(hn::Set(d, los[a]), hn::Load(d, &directions[a][m]), mu);
      }
      const auto mu2 = hn::Mul(mu, mu);
      auto term =
          hn::MulAdd(hn::Load(d, &one.real[m]), hn::Load(d, &other.real[m]),
                     hn::Mul(hn::Load(d, &one.imaginary[m]), hn::Load(d, &other.imaginary[m])));
      for (PerMode& sum : sums) {
        hn::Store(hn::Add(hn::Load(d, &sum[m]), term), d, &sum[m]);
        term = hn::Mul(term, mu2);
      }
    }
  }
}

}  // namespace skypoles::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles {

HWY_EXPORT(add_pairs_here);

void add_pairs(const std::array<PerMode, 3>& directions, const PairObject& one,
               std::span<const PairObject> others, std::span<PerMode> sums) {
  HWY_DYNAMIC_DISPATCH(add_pairs_here)(directions, one, others, sums);
}

}  // namespace skypoles
#endif
