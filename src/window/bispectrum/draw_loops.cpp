#include "window/bispectrum/draw_loops.hpp"

#include <cstring>

#include "window/bispectrum/frame_cone.hpp"

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "window/bispectrum/draw_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace skypoles::sampled::HWY_NAMESPACE {
namespace {

/// Eight numbers in as many registers as they need.
struct Eight {
  using Vector [[gnu::vector_size(32)]] = float;
  Vector lanes;

  static HWY_INLINE Eight load(const float* from) {
    Eight eight;
    std::memcpy(&eight.lanes, from, sizeof(Vector));
    return eight;
  }
  HWY_INLINE void store(float* to) const { std::memcpy(to, &lanes, sizeof(Vector)); }
  HWY_INLINE void add(float factor, const float* values) { lanes += factor * load(values).lanes; }
};

HWY_INLINE float inner(const Sight& a, const Sight& b) {
  const Eight::Vector v = Eight::load(a.data()).lanes * Eight::load(b.data()).lanes +
                          Eight::load(&a[8]).lanes * Eight::load(&b[8]).lanes;
  const Eight::Vector halves = v + Eight::Vector{v[4], v[5], v[6], v[7], v[0], v[1], v[2], v[3]};
  return (halves[0] + halves[2]) + (halves[1] + halves[3]);
}

/// The theory's line of sight is shared between the two sides that do not have the estimator's.
HWY_INLINE Wave theory_wave(const Shift& shift, int estimators_part) {
  Wave sum;
  for (int half = 0; half < kSightTerms; half += 8) {
    Eight real{};
    Eight imaginary{};
#pragma GCC unroll 4
    for (int order = 0; order < 4; ++order) {
      const int side = 1 + order / 2;
      const Wave& wave = shift.waves[side][(estimators_part + 1 + order % 2) % 3];
      const Wave& plain = shift.waves[3 - side][(estimators_part + 2 - order % 2) % 3];
      const float plain_imaginary = shift.signs[3 - side] * plain.imaginary[0];
      real.add(plain.real[0], &wave.real[half]);
      real.add(-plain_imaginary * shift.signs[side], &wave.imaginary[half]);
      imaginary.add(plain_imaginary, &wave.real[half]);
      imaginary.add(plain.real[0] * shift.signs[side], &wave.imaginary[half]);
    }
    real.store(&sum.real[half]);
    imaginary.store(&sum.imaginary[half]);
  }
  return sum;
}

/// The moments of one order, as a sum over the cone's rays.
template <int Ell>
HWY_INLINE void add_order(const FrameCone& cone, const FrameCone::Harmonics& harmonics,
                          const Sight& row, Eight& terms) {
  std::array<Eight, 2> sums{};  // Two, so that each waits less for the last
  constexpr int kFirst = sight_index(Ell, -Ell);
#pragma GCC unroll 9
  for (int i = 0; i <= 2 * Ell; ++i) {
    sums[i % 2].add(row[kFirst + i], harmonics[kFirst + i].data());
  }
  const Eight::Vector on_rays = sums[0].lanes + sums[1].lanes;
  sums = {};
#pragma GCC unroll 8
  for (int ray = 0; ray < FrameCone::kRays; ++ray) {
    sums[ray % 2].add(on_rays[ray], cone.projectors[Ell / 2 - 1][ray].data());
  }
  terms.lanes += sums[0].lanes + sums[1].lanes;
}

}  // namespace

// Every order of the three parts of the randoms counts, which averages their noise down.
void weigh_shift_here(const Shift& shift, std::span<const Sight> weights, float factor,
                      Sight* moved) {
  factor *= shift.weight;
  if (shift.waves[0] == nullptr) {
    const Sight sight = sight_along(shift.sight);
    for (const Sight& weight : weights) {
      const float own = factor * inner(weight, sight);
      for (std::size_t term = 0; term < sight.size(); ++term) (*moved)[term] = own * sight[term];
      ++moved;
    }
    return;
  }
  const std::array theories{theory_wave(shift, 0), theory_wave(shift, 1), theory_wave(shift, 2)};
  for (const Sight& weight : weights) {
    std::array<Eight, 2> halves{};
    for (int part = 0; part < 3; ++part) {
      const float real = factor * inner(weight, shift.waves[0][part].real);
      const float imaginary =
          factor * shift.signs[0] * inner(weight, shift.waves[0][part].imaginary);
      for (std::size_t half = 0; half < 2; ++half) {
        halves[half].add(real, &theories[part].real[8 * half]);
        halves[half].add(-imaginary, &theories[part].imaginary[8 * half]);
      }
    }
    halves[0].store(moved->data());
    halves[1].store(&(*moved++)[8]);
  }
}

[[gnu::flatten]] void to_frame_here(const FrameCone& cone, const Frame& frame,
                                    std::span<const Sight> rows, float* moments) {
  const FrameCone::Harmonics harmonics = cone.harmonics_about(frame.pole, frame.toward);
  const float odd = frame.odd_factor;
  for (const Sight& row : rows) {
    Eight terms{};
    add_order<2>(cone, harmonics, row, terms);
    if (frame.highest_ell > 2) add_order<4>(cone, harmonics, row, terms);
    terms.lanes *= Eight::Vector{1, odd, 1, 1, odd, 1, odd, 1};
    moments[0] = row[0];
    terms.store(moments + 1);
    moments += kFrameTerms;
  }
}

void combine_moments_here(std::span<const PoleFactors> factors, float cosine, int terms,
                          std::span<const float> moments, float* values) {
  for (Index part = 0; part < count_of(factors); ++part) {
    std::array<std::array<float, kNodePadding>, kFrameTerms> own;
    for (int term = 0; term < terms; ++term) {
      Eight sum{};
      for (const auto& coefficients : factors[part][term]) {
        sum.lanes = sum.lanes * cosine + Eight::load(coefficients.data()).lanes;
      }
      sum.store(own[term].data());
    }
    for (Index row = 0; row * kFrameTerms < count_of(moments); ++row) {
      Eight sum{};
      for (int term = 0; term < terms; ++term) {
        sum.add(moments[row * kFrameTerms + term], own[term].data());
      }
      sum.store(values + (row * count_of(factors) + part) * kNodePadding);
    }
  }
}

void add_to_nodes_here(const NodeRuns& runs, std::span<const float> values, float* sums) {
  const std::size_t depth = values.size();
  for (int run = 0; run < runs.count; ++run) {
    const std::array weights{runs.weights[0][run], runs.weights[1][run], runs.weights[2][run],
                             runs.weights[3][run]};
    float* first = sums + runs.firsts[run] * depth;
    for (std::size_t i = 0; i < depth; i += kNodePadding) {
      const Eight value = Eight::load(&values[i]);
      for (std::size_t node = 0; node < weights.size(); ++node) {
        float* sum = first + node * depth + i;
        Eight{Eight::load(sum).lanes + weights[node] * value.lanes}.store(sum);
      }
    }
  }
}

}  // namespace skypoles::sampled::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles::sampled {

HWY_EXPORT(weigh_shift_here);
HWY_EXPORT(to_frame_here);
HWY_EXPORT(combine_moments_here);
HWY_EXPORT(add_to_nodes_here);

void weigh_shift(const Shift& shift, std::span<const Sight> weights, float factor, Sight* moved) {
  HWY_DYNAMIC_DISPATCH(weigh_shift_here)(shift, weights, factor, moved);
}

void to_frame(const Frame& frame, std::span<const Sight> rows, float* moments) {
  static const FrameCone kCone;
  HWY_DYNAMIC_DISPATCH(to_frame_here)(kCone, frame, rows, moments);
}

void combine_moments(std::span<const PoleFactors> factors, float cosine, int terms,
                     std::span<const float> moments, float* values) {
  HWY_DYNAMIC_DISPATCH(combine_moments_here)(factors, cosine, terms, moments, values);
}

void add_to_nodes(const NodeRuns& runs, std::span<const float> values, float* sums) {
  HWY_DYNAMIC_DISPATCH(add_to_nodes_here)(runs, values, sums);
}

}  // namespace skypoles::sampled
#endif
