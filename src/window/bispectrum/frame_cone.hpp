#pragma once

#include <array>
#include <numeric>

#include "core/maths/sight.hpp"

namespace skypoles::sampled {

/// Rays on a cone round a frame's pole. Σ Sℓm(n̂) moments, at those n̂, has the moments in that frame
/// for its cosine series.
class FrameCone {
 public:
  static constexpr int kRays = 8;
  using OnRays = std::array<float, kRays>;
  using Harmonics = std::array<OnRays, kSightTerms>;

  /// [ℓ/2 − 1][ray][term after the monopole]
  std::array<std::array<OnRays, kRays>, 2> projectors{};

  FrameCone() {
    for (int ray = 0; ray < kRays; ++ray) {
      const std::complex<float> turn = kSine * rotation<float>(fraction_of(ray, kRays));
      second_[ray] = turn.real();
      third_[ray] = turn.imag();
    }
    const Harmonics own = harmonics_about({1, 0, 0}, {0, 1, 0});
    for (const int ell : {2, 4}) {
      for (int m = 0; m <= ell; ++m) {
        const OnRays& values = own[sight_index(ell, m)];
        const float norm = std::inner_product(values.begin(), values.end(), values.begin(), 0.0F);
        for (int ray = 0; ray < kRays; ++ray) {
          projectors[ell / 2 - 1][ray][frame_index(ell, m) - 1] = values[ray] / norm;
        }
      }
    }
  }

  [[nodiscard]] Harmonics harmonics_about(const Vec3& pole, const Vec3& toward) const {
    const Vec3 a = dot(pole, pole) > 0 ? unit(pole) : Vec3{1, 0, 0};
    const Vec3 rest = plus(toward, a, -dot(toward, a));
    const Vec3 b = dot(rest, rest) > 1e-16 * dot(toward, toward) ? unit(rest) : perpendicular_to(a);
    const Vec3 c = cross(a, b);
    const auto along = [&](int axis, int ray) {
      return kCosine * static_cast<float>(a[axis]) + second_[ray] * static_cast<float>(b[axis]) +
             third_[ray] * static_cast<float>(c[axis]);
    };
    Harmonics harmonics;
#pragma GCC unroll 1
    for (int ray = 0; ray < kRays; ++ray) {
      const Sight values = sight_along(along(0, ray), along(1, ray), along(2, ray));
#pragma GCC unroll 15
      for (int term = 0; term < kSightTerms; ++term) harmonics[term][ray] = values[term];
    }
    return harmonics;
  }

 private:
  static constexpr float kCosine = 0.8F;  // Far from the zeros of every harmonic
  static constexpr float kSine = 0.6F;

  OnRays second_{};  ///< Each ray's part along the frame's second axis
  OnRays third_{};
};

}  // namespace skypoles::sampled
