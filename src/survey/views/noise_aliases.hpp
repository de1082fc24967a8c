#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "fft/modes.hpp"
#include "mesh/mesh.hpp"

namespace skypoles {

/// The factor by which the aliases of a B-spline mesh raise a mode's shot noise (Jing 2005, eq.
/// 20).
class NoiseAliases {
 public:
  /// For one grid, or two interlaced ones. Those of a FlatKernel are left out.
  explicit NoiseAliases(const Mesh& mesh) : is_interlaced_(mesh.interlacing == 2) {
    constexpr int kImages = 100;
    for (int axis = 0; axis < 3; ++axis) {
      for (int n = 0; n <= mesh.size[axis] / 2; ++n) {
        Sums& sums = sums_[axis].emplace_back();
        for (int image = 1; image <= kImages && !mesh.kernel; ++image) {
          const double power =
              std::pow(fraction_of(n, image * mesh.size[axis] + n), 2 * mesh.order) +
              std::pow(fraction_of(n, image * mesh.size[axis] - n), 2 * mesh.order);
          sums.plain += power;
          sums.alternating += image % 2 == 0 ? power : -power;
        }
      }
    }
  }

  // Interlacing cancels the images whose three indices have an odd sum.
  [[nodiscard]] double operator()(const Mode& mode) const {
    const auto along = [&](int axis) { return sums_[axis][std::abs(mode.n[axis])]; };
    const double all = along(0).plain * along(1).plain * along(2).plain;
    if (!is_interlaced_) return all;
    return (all + along(0).alternating * along(1).alternating * along(2).alternating) / 2;
  }

 private:
  /// Over the images along one axis, of their power relative to the mode's own.
  struct Sums {
    double plain = 1;
    double alternating = 1;
  };

  bool is_interlaced_;
  std::array<std::vector<Sums>, 3> sums_;
};

}  // namespace skypoles
