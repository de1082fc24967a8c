#pragma once

#include <array>
#include <vector>

#include "core/maths/bessel.hpp"
#include "survey/views/survey_grid.hpp"

namespace skypoles::gaussian {

/// The mean of the product of a survey's profile at a triangle's corners, over all the places and
/// orientations in its box. It is 1 for a survey that fills the box evenly.
class TripleProfile {
 public:
  /// Collective. Beyond `reach`, a side counts as that long.
  TripleProfile(const Crew& crew, const SurveyGrid& grid, double reach);

  /// `clustered` is the share of the clustering's profile, and the rest is the noise's.
  [[nodiscard]] double operator()(Vec3 sides, double clustered) const;
  /// The mean Legendre polynomial of the angle between the lines of sight of two points so far
  /// apart.
  [[nodiscard]] double sight_correlation(double separation, int ell) const;

 private:
  static constexpr int kRings = 32;
  static constexpr int kAzimuths = 24;
  /// The angle that faces the longest side is 60° or more.
  static constexpr int kLeastTurn = kAzimuths / 6;
  static constexpr int kTurns = kAzimuths / 2 - kLeastTurn + 1;
  static constexpr Index kProducts = Index{kRings} * kRings * kTurns * 2;

  [[nodiscard]] double ring_of(double radius) const {
    return (kRings - 1) * std::sqrt(std::min(radius / reach_, 0.999999));
  }
  void add_rings(const SurveyGrid& grid, const Vec3& centre, Index index,
                 std::vector<double>& sums) const;

  double reach_;
  /// [middle side][shortest side][turn][source], and then Σ profile Lℓ as [ring][ℓ].
  std::vector<double> values_;
};

}  // namespace skypoles::gaussian
