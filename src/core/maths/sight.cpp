#include "core/maths/sight.hpp"

#include <algorithm>
#include <numeric>
#include <span>

namespace skypoles::sampled {

namespace {

Vec3 direction_or_x(const Vec3& v) { return dot(v, v) > 0 ? unit(v) : Vec3{1, 0, 0}; }

/// The direction of the part of v across a pole, or any such direction if they are parallel.
Vec3 across(const Vec3& pole, const Vec3& v) {
  const Vec3 rest = plus(v, pole, -dot(v, pole));
  if (dot(rest, rest) > 1e-16 * dot(v, v)) return unit(rest);
  return perpendicular_to(pole);
}

}  // namespace

struct Frame::Cone {
  static constexpr float kCosine = 0.8F;  // Far from the zeros of every harmonic
  static constexpr float kSine = 0.6F;

  OnRays first{};  ///< Each ray's part along the frame's second axis, and then its third
  OnRays second{};
  std::array<OnRays, kRays> projectors{};  ///< [ray][term after the monopole]

  Cone() {
    for (int ray = 0; ray < kRays; ++ray) {
      const std::complex<float> turn = kSine * rotation<float>(fraction_of(ray, kRays));
      first[ray] = turn.real();
      second[ray] = turn.imag();
    }
    for (const int ell : {2, 4}) {
      for (int m = 0; m <= ell; ++m) {
        OnRays projector;
        for (int ray = 0; ray < kRays; ++ray) {
          projector[ray] = sight_along(kCosine, first[ray], second[ray])[sight_index(ell, m)];
        }
        const float norm =
            std::inner_product(projector.begin(), projector.end(), projector.begin(), 0.0F);
        for (int ray = 0; ray < kRays; ++ray) {
          projectors[ray][frame_index(ell, m) - 1] = projector[ray] / norm;
        }
      }
    }
  }
};

const Frame::Cone& Frame::cone() {
  static const Cone kCone;
  return kCone;
}

Frame::Frame(const Vec3& pole, const Vec3& toward) {
  const Vec3 a = direction_or_x(pole);
  const Vec3 b = across(a, toward);
  const Vec3 c = cross(a, b);
  const Cone& rays = cone();
  std::array<OnRays, 3> directions;
  for (int axis = 0; axis < 3; ++axis) {
    for (int ray = 0; ray < kRays; ++ray) {
      directions[axis][ray] = Cone::kCosine * static_cast<float>(a[axis]) +
                              rays.first[ray] * static_cast<float>(b[axis]) +
                              rays.second[ray] * static_cast<float>(c[axis]);
    }
  }
  for (int ray = 0; ray < kRays; ++ray) {
    const Sight values = sight_along(directions[0][ray], directions[1][ray], directions[2][ray]);
    for (int term = 0; term < kSightTerms; ++term) harmonics_[term][ray] = values[term];
  }
}

FrameSight Frame::operator()(const Sight& moments) const {
  const auto combined = [](const float* factors, std::span<const OnRays> vectors) {
    OnRays sums{};
    for (const OnRays& vector : vectors) {
      const float factor = *factors++;
#pragma omp simd
      for (int i = 0; i < kRays; ++i) sums[i] += factor * vector[i];
    }
    return sums;
  };
  FrameSight own{moments[0]};
  for (int ell = 2; ell <= 4; ell += 2) {
    const int first = sight_index(ell, -ell);
    const OnRays on_rays =
        combined(&moments[first], std::span(harmonics_).subspan(first, 2 * ell + 1));
    const OnRays terms = combined(on_rays.data(), cone().projectors);
    std::copy_n(&terms[frame_index(ell, 0) - 1], ell + 1, &own[frame_index(ell, 0)]);
  }
  return own;
}

}  // namespace skypoles::sampled
