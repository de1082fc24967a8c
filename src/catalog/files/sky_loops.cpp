#include "catalog/files/sky_loops.hpp"

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "catalog/files/sky_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

// This must follow highway.h.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace skypoles::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void convert_sky(std::span<double> ra, std::span<double> dec, std::span<double> distance) {
  const hn::CappedTag<double, kSkyRun> d;
  const auto degree = hn::Set(d, kDegree);
  const auto turn = hn::Set(d, 360);
  for (std::size_t i = 0; i < ra.size(); i += hn::Lanes(d)) {
    const auto given = hn::LoadU(d, &ra[i]);
    const auto longitude =
        hn::Mul(hn::NegMulAdd(hn::Round(hn::Div(given, turn)), turn, given), degree);
    const auto latitude = hn::Mul(hn::LoadU(d, &dec[i]), degree);
    const auto r = hn::LoadU(d, &distance[i]);
    const auto across = hn::Mul(r, hn::Cos(d, latitude));
    hn::StoreU(hn::Mul(across, hn::Cos(d, longitude)), d, &ra[i]);
    hn::StoreU(hn::Mul(across, hn::Sin(d, longitude)), d, &dec[i]);
    hn::StoreU(hn::Mul(r, hn::Sin(d, latitude)), d, &distance[i]);
  }
}

}  // namespace skypoles::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles {

HWY_EXPORT(convert_sky);

void sky_to_cartesian(std::span<double> ra, std::span<double> dec, std::span<double> distance) {
  HWY_DYNAMIC_DISPATCH(convert_sky)(ra, dec, distance);
}

}  // namespace skypoles
#endif
