#pragma once

#include <array>

#include "core/arithmetic.hpp"

namespace skypoles {

/// The wavevectors of a triangle. In a window, the first is the one with the line of sight.
using Sides = std::array<Vec3, 3>;

}  // namespace skypoles

namespace skypoles::sampled {

inline constexpr std::array kSightElls{0, 2, 4};
inline constexpr int kSightTerms = 15;

/// A number for each Sℓm of those orders, as harmonics_of() lists them, and a spare one.
using Sight = std::array<float, kSightTerms + 1>;

constexpr int sight_index(int ell, int m) { return ell * (ell + 1) / 2 + m; }

/// The Sℓm of a unit vector, spelt out for speed.
[[gnu::always_inline]] inline Sight sight_along(float x, float y, float z) {
  constexpr float k21 = 1.73205081F;  // √3
  constexpr float k41 = 3.16227766F;  // √10
  constexpr float k42 = 0.55901699F;  // √5 / 4
  constexpr float k43 = 2.09165007F;  // √70 / 4
  constexpr float k44 = 0.73950997F;  // √35 / 8
  const float x2 = x * x;
  const float rho2 = y * y + z * z;
  const float cos2 = y * y - z * z;
  const float sin2 = 2 * y * z;
  const float polar41 = k41 * x * (x2 - 0.75F * rho2);
  const float polar42 = k42 * (6 * x2 - rho2);
  return {1,
          k21 / 2 * sin2,
          k21 * x * z,
          x2 - rho2 / 2,
          k21 * x * y,
          k21 / 2 * cos2,
          k44 * 2 * cos2 * sin2,
          k43 * x * (cos2 * z + sin2 * y),
          polar42 * sin2,
          polar41 * z,
          x2 * (x2 - 3 * rho2) + 0.375F * rho2 * rho2,
          polar41 * y,
          polar42 * cos2,
          k43 * x * (cos2 * y - sin2 * z),
          k44 * (cos2 * cos2 - sin2 * sin2),
          0};
}

inline Sight sight_along(const Vec3& v) {
  return sight_along(static_cast<float>(v[0]), static_cast<float>(v[1]), static_cast<float>(v[2]));
}

/// The Sℓm with m ≥ 0. A mirror in a triangle's plane leaves no others in its frame.
inline constexpr int kFrameTerms = 9;

constexpr int frame_index(int ell, int m) { return ell * ell / 4 + m; }

}  // namespace skypoles::sampled
