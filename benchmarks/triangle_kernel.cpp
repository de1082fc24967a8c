// The triangle kernel's useful multiply-adds on the paper's bins, against the core's measured peak,
// for each instruction set that the processor has.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "core/timer.hpp"
#include "statistics/bispectrum/triangle_bins.hpp"
#include "sums/planes/plane_summer.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "triangle_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace skypoles::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Runs chains of multiply-adds that never leave the registers, and returns how many it did.
template <int Chains>
double run_chains(int steps) {
  const hn::ScalableTag<float> d;
  volatile float hidden = 0.5F;
  const auto factor = hn::Set(d, hidden);
  std::array<hn::Vec<decltype(d)>, Chains> chains;
  for (auto& chain : chains) chain = hn::Set(d, hidden);
  for (int step = 0; step < steps; ++step) {
#pragma GCC unroll 12
    for (auto& chain : chains) chain = hn::MulAdd(chain, factor, factor);
  }
  for (int i = 1; i < Chains; ++i) chains[0] = hn::Add(chains[0], chains[i]);
  hidden = hn::GetLane(hn::SumOfLanes(d, chains[0]));
  return 1.0 * Chains * steps * static_cast<double>(hn::Lanes(d));
}

double run_at_peak() { return run_chains<12>(5000); }

/// One chain waits for each result, so its time follows the clock and little else.
double run_one_chain() { return run_chains<1>(1000); }

}  // namespace skypoles::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles {

HWY_EXPORT(run_at_peak);
HWY_EXPORT(run_one_chain);

namespace {

/// Whatever shares the core only adds time, so the quickest times are those of a quiet one.
constexpr double kQuiet = 0.002;

double quantile(std::vector<double> values, double fraction) {
  const auto place = values.begin() + std::llround(fraction * static_cast<double>(values.size()));
  std::ranges::nth_element(values, place);
  return *place;
}

double seconds_of(const std::function<void()>& work) {
  const Stopwatch watch;
  work();
  return watch.seconds();
}

/// Times a group's tiles in short stretches, since a shared core is seldom quiet for a whole pass.
class GroupTimer {
 public:
  GroupTimer(const triplets::Group& group, triplets::Tiling tiling)
      : tiling_(std::move(tiling)),
        block_(group.grid[2], triplets::Symmetry::none),
        passes_(group.points() / static_cast<double>(2 * block_.rows * group.grid[2])),
        rows_(2 * count_of(group.fields) * block_.field_stride),
        sums_(tiling_.slot_count * triplets::kernel_lanes<float>() + triplets::kLineSize<float>),
        stretches_(ceil_div(count_of(tiling_.tiles), kStretch)) {
    std::fill_n(rows_.data(), rows_.size(), 1.0F);
  }

  /// Times the peak and each stretch once. A core's clock rate changes, so the times are kept in
  /// units of the quickest run_one_chain() of the same round.
  void run_round() {
    constexpr Index kUnitTrials = 16;
    const triplets::FieldRows<float> fields{rows_.data(), 2 * block_.field_stride,
                                            2 * block_.padded(block_.rows)};
    double unit = 1;
    float* next_sum = sums_.data();
    peaks_.push_back(seconds_of([&] { at_peak_ = HWY_DYNAMIC_DISPATCH(run_at_peak)(); }));
    for (Index i = 0; i < count_of(stretches_); ++i) {
      const Range own = even_part(count_of(tiling_.tiles), i, count_of(stretches_));
      const auto tiles = std::span(tiling_.tiles).subspan(own.begin, own.size());
      stretches_[i].push_back(
          seconds_of([&] { next_sum = triplets::add_products(tiles, fields, next_sum); }));
      for (Index trial = 0; trial < ceil_div(kUnitTrials, count_of(stretches_)); ++trial) {
        unit = std::min(unit, seconds_of(HWY_DYNAMIC_DISPATCH(run_one_chain)));
      }
    }
    peaks_.back() /= unit;
    for (std::vector<double>& times : stretches_) times.back() /= unit;
  }

  /// The multiply-adds that a quiet core could do in the whole group's time, if each stretch takes
  /// this quantile of its times.
  [[nodiscard]] double cost(double fraction) const {
    double time = 0;
    for (const std::vector<double>& times : stretches_) time += quantile(times, fraction);
    return passes_ * time * at_peak_ / quantile(peaks_, kQuiet);
  }

 private:
  static constexpr Index kStretch = 48;

  triplets::Tiling tiling_;
  triplets::RowBlock block_;
  double passes_;
  Buffer<float> rows_;
  Buffer<float> sums_;
  double at_peak_ = 0;  ///< The multiply-adds of one run_at_peak()
  std::vector<double> peaks_;
  std::vector<std::vector<double>> stretches_;
};

double quickest_peak_rate() {
  double rate = 0;
  for (const Stopwatch trials; trials.seconds() < 1;) {
    const Stopwatch watch;
    const double done = HWY_DYNAMIC_DISPATCH(run_at_peak)();
    rate = std::max(rate, done / watch.seconds());
  }
  return rate;
}

void report(const char* target) {
  constexpr double kSeconds = 40;
  constexpr int kRoundsInTurn = 20;  // So that most find their rows in cache
  const Box box{{kTwoPi, kTwoPi, kTwoPi}, {}};
  const Shells shells = Shells::linear(1.5, 121.5, 3);
  const std::vector<Int3> bins = triangle_bins(shells, {});
  const std::vector<triplets::SourceTriple> triples{{0, 0, 0}, {1, 0, 0}, {2, 0, 0}};
  double useful = 0;
  std::vector<GroupTimer> timers;
  for (const triplets::Group& group :
       triplets::group_bins(box, shells, bins, triples, kBundleSize<float>)) {
    useful += group.points() * static_cast<double>(triples.size() * group.bins.size());
    timers.emplace_back(group,
                        triplets::tile_group(group, bins, triples, triplets::kernel_registers()));
  }
  for (const Stopwatch watch; watch.seconds() < kSeconds;) {
    for (GroupTimer& timer : timers) {
      for (int round = 0; round < kRoundsInTurn; ++round) timer.run_round();
    }
  }
  const auto percent = [&](double fraction) {
    double cost = 0;
    for (const GroupTimer& timer : timers) cost += timer.cost(fraction);
    return 100 * useful / cost;
  };
  fmt::print("{:<8}{:.0f} useful GFLOP at {:.1f}% of the peak of {:.0f} GFLOP/s; median {:.1f}%\n",
             target, 2e-9 * useful, percent(kQuiet), 2e-9 * quickest_peak_rate(), percent(0.5));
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
