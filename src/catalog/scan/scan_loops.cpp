#include "catalog/scan/scan_loops.hpp"

#include <bit>

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "catalog/scan/scan_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace skypoles::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

ValueRange find_range(std::span<const double> values) {
  const hn::ScalableTag<double> d;
  auto lows = hn::Set(d, Extent::kFar);
  auto highs = hn::Set(d, -Extent::kFar);
  auto zeros = hn::Zero(d);  // An infinity or a NaN makes a NaN of it
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= values.size(); i += hn::Lanes(d)) {
    const auto some = hn::LoadU(d, &values[i]);
    lows = hn::Min(lows, some);
    highs = hn::Max(highs, some);
    zeros = hn::MulAdd(some, hn::Zero(d), zeros);
  }
  ValueRange range{hn::GetLane(hn::MinOfLanes(d, lows)), hn::GetLane(hn::MaxOfLanes(d, highs)),
                   hn::GetLane(hn::SumOfLanes(d, zeros)) == 0};
  for (const double value : values.subspan(i)) {
    range = {std::min(range.low, value), std::max(range.high, value),
             range.is_finite && std::isfinite(value)};
  }
  return range;
}

namespace {

using RunColumn = std::array<double, RunTally::kLongest>;

/// The objects' numbers in their own order, in arrays that loops can be vectorised over.
struct alignas(64) RunColumns {
  std::array<RunColumn, 3> position;
  RunColumn c;
  RunColumn f;
  RunColumn nbar;
  Index size;

  explicit HWY_INLINE RunColumns(std::span<const Object> objects) : size(count_of(objects)) {
    for (Index i = 0; i < size; ++i) {
      for (int axis = 0; axis < 3; ++axis) position[axis][i] = objects[i].position[axis];
      c[i] = objects[i].weight;
      f[i] = objects[i].fkp_weight;
      nbar[i] = objects[i].nbar;
    }
  }

  template <class Term>
  [[nodiscard]] HWY_INLINE auto sum(Term term) const {
    decltype(term(0)) total = 0;
#pragma omp simd reduction(+ : total)
    for (Index i = 0; i < size; ++i) total += term(i);
    return total;
  }

  [[nodiscard]] HWY_INLINE std::array<double, 4> distance_sums(const RunColumn& r2,
                                                               const auto& weight_of) const {
    double first = 0;
    double second = 0;
    double third = 0;
    double fourth = 0;
#pragma omp simd reduction(+ : first, second, third, fourth)
    for (Index i = 0; i < size; ++i) {
      const double weight = weight_of(i);
      const double weighted = weight * std::sqrt(r2[i]);
      first += weighted;
      second += weight * r2[i];
      third += weighted * r2[i];
      fourth += weight * square(r2[i]);
    }
    return {first, second, third, fourth};
  }

  /// The sum of digest_of() over the objects. Column by column, no step waits for the last.
  [[nodiscard]] HWY_INLINE Digest digest() const {
    std::array<Digest, RunTally::kLongest> digests;
    digests.fill(mix(0) + sizeof(Object));
    const auto& [x, y, z] = position;
    for (const RunColumn* column : {&x, &y, &z, &c, &f, &nbar}) {
      for (Index i = 0; i < size; ++i) {
        digests[i] = mix(digests[i] ^ std::bit_cast<Digest>((*column)[i]));
      }
    }
    return sum([&](Index i) { return digests[i]; });
  }
};

}  // namespace

RunTally tally_objects(std::span<const Object> objects) {
  const RunColumns run(objects);
  const auto& x = run.position;
  alignas(64) RunColumn w;
  alignas(64) RunColumn r2;
  alignas(64) RunColumn w_over_r2;
  for (Index i = 0; i < run.size; ++i) {
    w[i] = run.c[i] * run.f[i];
    r2[i] = square(x[0][i]) + square(x[1][i]) + square(x[2][i]);
    w_over_r2[i] = w[i] / r2[i];
  }
  const auto of_pairs = [&](Index i) { return w[i] * (run.nbar[i] * run.f[i]); };
  const auto of_triples = [&](Index i) { return w[i] * square(run.nbar[i] * run.f[i]); };
  RunTally tally{
      {run.sum([&](Index i) { return run.c[i]; }), run.sum([&](Index i) { return w[i]; }),
       run.sum([&](Index i) { return std::abs(w[i]); }),
       run.sum([&](Index i) { return w[i] * w[i]; }),
       run.sum([&](Index i) { return w[i] * w[i] * w[i]; }), run.sum(of_pairs), run.sum(of_triples),
       run.sum([&](Index i) { return square(w[i] * w[i]); }),
       run.sum([&](Index i) { return of_triples(i) * (run.nbar[i] * run.f[i]); })},
      {},
      find_range(std::span(r2).first(run.size)).low,
      run.digest(),
      false};
  tally.sums.distances = {run.distance_sums(r2, of_pairs), run.distance_sums(r2, of_triples)};
  double probe = tally.sums.c_nbar_f2;
  for (int a = 0; a < 3; ++a) {
    const ValueRange range = find_range(std::span(x[a]).first(run.size));
    tally.extent.low[a] = range.low;
    tally.extent.high[a] = range.high;
    for (int b = 0; b <= a; ++b) {
      tally.sums.w_directions[a][b] = tally.sums.w_directions[b][a] =
          run.sum([&](Index i) { return w_over_r2[i] * x[a][i] * x[b][i]; });
    }
    probe += tally.sums.w_directions[a][a] + square(range.low) + square(range.high);
  }
  tally.is_surely_sound = std::isfinite(probe);
  return tally;
}

}  // namespace skypoles::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles {

HWY_EXPORT(find_range);
HWY_EXPORT(tally_objects);

ValueRange range_of(std::span<const double> values) {
  return HWY_DYNAMIC_DISPATCH(find_range)(values);
}

RunTally tally_run(std::span<const Object> objects) {
  return HWY_DYNAMIC_DISPATCH(tally_objects)(objects);
}

}  // namespace skypoles
#endif
