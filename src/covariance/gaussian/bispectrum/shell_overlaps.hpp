#pragma once

#include <array>
#include <vector>

#include "core/maths/bessel.hpp"
#include "core/maths/harmonics.hpp"
#include "covariance/gaussian/bispectrum/overlap_loops.hpp"
#include "covariance/gaussian/bispectrum/rays.hpp"
#include "covariance/gaussian/cap_model.hpp"

namespace skypoles::gaussian {

/// A triangle's shape, as a mixture of four: flat with each side in turn the longest, and
/// equilateral.
using ShapeMixture = std::array<double, 4>;

/// How a survey correlates two cells of triangles. Along a line through a point, two shells' waves
/// overlap by M = ∫ ds profile(s) φa(s) φb(s)*, with φ a shell's transform in k. A triangle's sides
/// are three such lines, so the cells overlap by ∫ d³y M M M.
class ShellOverlaps {
 public:
  /// The `typical` shell is as wide as a measured one.
  ShellOverlaps(const CapModel& model, const Shells& shells, int typical);

  /// Whether the cells are near enough to matter, with their sides in this order.
  [[nodiscard]] bool are_near(const Int3& first, const Int3& second) const {
    constexpr double kLeastCorrelation = 3e-5;
    double product = 1;
    for (int side = 0; side < 3; ++side) {
      product *= correlations_[first[side] * shells_ + second[side]];
    }
    return product >= kLeastCorrelation;
  }

  /// ∫ d³y M M M for each shape.
  [[nodiscard]] ShapeMixture operator()(const Int3& first, const Int3& second) const;

  /// The mean Legendre polynomial of the angle between the lines of sight of two sides.
  [[nodiscard]] double sight_correlation(int ell) const { return sight_correlations_[ell]; }

  /// For each order, the part of a shell's variance that a weight of that order in its direction
  /// keeps. It is under 1 where the window turns a mode by much of a radian.
  [[nodiscard]] Bessels resolved_parts(const ShellBounds& shell) const;

 private:
  /// M for each pair of shells and each ray, times the cube root of the junction's volume.
  struct Table {
    Index rays = 0;
    std::vector<float> values{};  ///< [a][b][real or imaginary][ray]

    [[nodiscard]] SplitComplex from(Index pair, Index ray) const {
      return {&values[2 * pair * rays + ray], &values[(2 * pair + 1) * rays + ray]};
    }
  };

  template <class Weights>
  [[nodiscard]] Table table_of(const CapModel& model, const Shells& shells, const Weights& weights,
                               const std::vector<Junction>& junctions) const;
  void find_correlations();

  Index shells_;
  Table flat_;
  Table equilateral_;  ///< Its rays go side by side, and junction by junction within each
  std::vector<double> correlations_;  ///< [a][b]
  std::array<double, kMaxEll + 1> sight_correlations_{};
  double step_;
  std::vector<double> mean_profile_;  ///< Along the rays, at each step from their junctions
  double unit_;
};

}  // namespace skypoles::gaussian
