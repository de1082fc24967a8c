#include "covariance/gaussian/exact/draw_loops.hpp"

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "covariance/gaussian/exact/draw_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace skypoles::gaussian::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Lanes = hn::CappedTag<float, 8>;
using Floats = hn::Vec<Lanes>;

HWY_INLINE Floats all(float value) { return hn::Set(Lanes{}, value); }
HWY_INLINE Floats at(const float* values) { return hn::LoadU(Lanes{}, values); }
HWY_INLINE Index lanes() { return static_cast<Index>(hn::Lanes(Lanes{})); }

HWY_INLINE auto is_within(Floats k2, const std::array<float, 2>& range) {
  return hn::And(hn::Ge(k2, all(range[0])), hn::Lt(k2, all(range[1])));
}

/// Whether the first is on a side, and the others are on the other two.
HWY_INLINE auto fits(const ShiftRun& run, int side, Floats first, Floats second, Floats third) {
  const auto& one = run.ranges[(side + 1) % 3];
  const auto& other = run.ranges[(side + 2) % 3];
  return hn::And(is_within(first, run.ranges[side]),
                 hn::Or(hn::And(is_within(second, one), is_within(third, other)),
                        hn::And(is_within(second, other), is_within(third, one))));
}

Index draws_within_here(const ShiftRun& run, Index draws, int* passed) {
  Index count = 0;
  for (Index i = 0; i < draws; i += lanes()) {
    Floats first = all(0);
    Floats second = all(0);
    Floats third = all(0);
    for (int axis = 0; axis < 3; ++axis) {
      const Floats a = hn::Add(all(run.modes[0][axis]), at(run.shifts[0][axis] + i));
      const Floats b = hn::Add(all(run.modes[1][axis]), at(run.shifts[1][axis] + i));
      first = hn::MulAdd(a, a, first);
      second = hn::MulAdd(b, b, second);
      third = hn::MulAdd(hn::Add(a, b), hn::Add(a, b), third);
    }
    const auto passes = run.legs == 2 ? is_within(first, run.ranges[0])
                                      : hn::Or(fits(run, 0, first, second, third),
                                               hn::Or(fits(run, 1, first, second, third),
                                                      fits(run, 2, first, second, third)));
    std::array<std::uint8_t, 8> bits{};
    hn::StoreMaskBits(Lanes{}, passes, bits.data());
    for (unsigned left = bits[0]; left != 0; left &= left - 1) {
      passed[count++] = static_cast<int>(i + hwy::Num0BitsBelowLS1Bit_Nonzero32(left));
    }
  }
  return count;
}

void node_legendres_here(const float* axes, Index nodes, const std::array<float, 3>& direction,
                         int top, float* legendres) {
  static constexpr std::array kInverses{1.F,     1.F / 2, 1.F / 3, 1.F / 4,
                                        1.F / 5, 1.F / 6, 1.F / 7, 1.F / 8};
  for (Index j = 0; j < nodes; j += lanes()) {
    Floats mu = all(0);
    for (int axis = 0; axis < 3; ++axis) {
      mu = hn::MulAdd(all(direction[axis]), at(axes + axis * nodes + j), mu);
    }
    Floats previous = all(0);
    Floats current = all(1);
    hn::StoreU(current, Lanes{}, legendres + j);
    for (int ell = 0; ell < top; ++ell) {
      const Floats next = hn::MulAdd(hn::Mul(all(2 - kInverses[ell]), mu), current,
                                     hn::Mul(all(kInverses[ell] - 1), previous));
      previous = current;
      current = next;
      hn::StoreU(next, Lanes{}, legendres + (ell + 1) * nodes + j);
    }
  }
}

void node_covariances_here(const PairPower& power, const float* waves, float sign, Index nodes,
                           float* covariances) {
  for (Index j = 0; j < nodes; j += lanes()) {
    Floats sum = all(power.poles[0][0] + power.poles[1][0]);
    for (int i = 0; i < 2; ++i) {
      sum = hn::MulAdd(all(power.poles[i][1]), at(power.legendres[i] + 2 * nodes + j), sum);
      sum = hn::MulAdd(all(power.poles[i][2]), at(power.legendres[i] + 4 * nodes + j), sum);
    }
    Floats total = hn::Mul(sum, all(0.5F));
    Floats noise = all(power.noise);
    if (!power.is_cross) {
      total = hn::Max(total, all(power.floor));
      noise = hn::Min(total, noise);
    }
    for (Index part = 0; part < 2; ++part) {
      const Floats value = hn::MulAdd(hn::Sub(total, noise), at(waves + part * nodes + j),
                                      hn::Mul(noise, at(waves + (2 + part) * nodes + j)));
      hn::StoreU(part == 0 ? value : hn::Mul(all(sign), value), Lanes{},
                 covariances + part * nodes + j);
    }
  }
}

void node_sums_here(const NodeFunctions& us, const NodeFunctions& vs, const float* numbers,
                    Index nodes, std::complex<double>* sums, Index stride) {
  for (Index u = 0; u < us.count; ++u) {
    for (Index v = 0; v < vs.count; ++v) {
      Floats real = all(0);
      Floats imaginary = all(0);
      for (Index j = 0; j < nodes; j += lanes()) {
        const Floats both = hn::Mul(at(us.values + u * nodes + j), at(vs.values + v * nodes + j));
        real = hn::MulAdd(both, at(numbers + j), real);
        imaginary = hn::MulAdd(both, at(numbers + nodes + j), imaginary);
      }
      sums[u * stride + v] = {hn::GetLane(hn::SumOfLanes(Lanes{}, real)),
                              hn::GetLane(hn::SumOfLanes(Lanes{}, imaginary))};
    }
  }
}

}  // namespace skypoles::gaussian::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles::gaussian {

HWY_EXPORT(draws_within_here);
HWY_EXPORT(node_legendres_here);
HWY_EXPORT(node_covariances_here);
HWY_EXPORT(node_sums_here);

Index draws_within(const ShiftRun& run, Index draws, int* passed) {
  return HWY_DYNAMIC_DISPATCH(draws_within_here)(run, draws, passed);
}

void node_legendres(const float* axes, Index nodes, const std::array<float, 3>& direction, int top,
                    float* legendres) {
  HWY_DYNAMIC_DISPATCH(node_legendres_here)(axes, nodes, direction, top, legendres);
}

void node_covariances(const PairPower& power, const float* waves, float sign, Index nodes,
                      float* covariances) {
  HWY_DYNAMIC_DISPATCH(node_covariances_here)(power, waves, sign, nodes, covariances);
}

void node_sums(const NodeFunctions& us, const NodeFunctions& vs, const float* numbers, Index nodes,
               std::complex<double>* sums, Index stride) {
  HWY_DYNAMIC_DISPATCH(node_sums_here)(us, vs, numbers, nodes, sums, stride);
}

}  // namespace skypoles::gaussian
#endif
