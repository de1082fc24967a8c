// The triangle kernel's useful multiply-adds on the paper's bins, against the core's measured peak,
// for each instruction set that the processor has.

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <vector>

#include "core/timer.hpp"
#include "estimators/triangle_bins.hpp"
#include "estimators/triplets/plane_summer.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "triangle_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace skypoles::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Multiply-adds a second, in independent chains that never leave the registers.
double peak_rate(float seed) {
  constexpr int kChains = 12;
  constexpr int kSteps = 10000;
  const hn::ScalableTag<float> d;
  const auto factor = hn::Set(d, seed);
  std::array<hn::Vec<decltype(d)>, kChains> chains;
  for (int i = 0; i < kChains; ++i) chains[i] = hn::Set(d, seed * static_cast<float>(i));
  const Stopwatch watch;
  for (int step = 0; step < kSteps; ++step) {
#pragma GCC unroll 12
    for (int i = 0; i < kChains; ++i) chains[i] = hn::MulAdd(chains[i], factor, factor);
  }
  for (int i = 1; i < kChains; ++i) chains[0] = hn::Add(chains[0], chains[i]);
  const volatile float kept = hn::GetLane(hn::SumOfLanes(d, chains[0]));
  return kept > 0 ? 1.0 * kChains * kSteps * static_cast<double>(hn::Lanes(d)) / watch.seconds()
                  : 0;
}

}  // namespace skypoles::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles {

HWY_EXPORT(peak_rate);

namespace {

/// Adds up the quickest of many times for each stretch of the tiles. Whatever shares the core only
/// ever adds time, and seldom leaves it alone for a whole pass.
double seconds_per_point(const triplets::Group& group, const triplets::Tiling& tiling) {
  constexpr Index kStretch = 48;
  const triplets::RowBlock block(group.grid[2], triplets::Symmetry::none);
  Buffer<float> rows(2 * count_of(group.fields) * block.field_stride);
  std::fill_n(rows.data(), rows.size(), 1.0F);
  Buffer<float> sums(tiling.slot_count * triplets::kernel_lanes<float>() +
                     triplets::kLineSize<float>);
  const triplets::FieldRows<float> fields{rows.data(), 2 * block.field_stride,
                                          2 * block.padded(block.rows)};
  std::vector<double> seconds(ceil_div(count_of(tiling.tiles), kStretch), 1);
  for (const Stopwatch trials; trials.seconds() < 2;) {
    float* first_sum = sums.data();
    for (Index i = 0; i < count_of(seconds); ++i) {
      const Range own = even_part(count_of(tiling.tiles), i, count_of(seconds));
      const Stopwatch watch;
      first_sum = triplets::add_products(std::span(tiling.tiles).subspan(own.begin, own.size()),
                                         fields, first_sum);
      seconds[i] = std::min(seconds[i], watch.seconds());
    }
  }
  return std::accumulate(seconds.begin(), seconds.end(), 0.0) /
         static_cast<double>(2 * block.rows * group.grid[2]);
}

void report(const char* target) {
  const Box box{{kTwoPi, kTwoPi, kTwoPi}, {}};
  const Shells shells = Shells::linear(1.5, 121.5, 3);
  const std::vector<Int3> bins = triangle_bins(shells, {});
  const std::vector<triplets::Form> forms{{0, 0, 0}, {1, 0, 0}, {2, 0, 0}};
  double useful = 0;
  double seconds = 0;
  double peak = 0;
  for (const triplets::Group& group :
       triplets::group_bins(box, shells, bins, forms, triplets::kBundleSize<float>)) {
    useful += group.points() * static_cast<double>(forms.size() * group.bins.size());
    seconds += group.points() * seconds_per_point(group, triplets::tile_group(group, bins, forms));
    for (int trial = 0; trial < 10000; ++trial) {
      peak = std::max(peak, HWY_DYNAMIC_DISPATCH(peak_rate)(0.5F));
    }
  }
  fmt::print("{:<8}{:.0f} useful GFLOP at {:.1f} GFLOP/s: {:.0f}% of the peak of {:.1f}\n", target,
             2e-9 * useful, 2e-9 * useful / seconds, 100 * useful / seconds / peak, 2e-9 * peak);
}

}  // namespace
}  // namespace skypoles

int main() {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    skypoles::report(hwy::TargetName(target));
  }
}
#endif
