#pragma once

#include <array>
#include <vector>

#include "covariance/gaussian/bispectrum/overlap_loops.hpp"
#include "covariance/gaussian/bispectrum/triple_profile.hpp"
#include "covariance/gaussian/cap_model.hpp"

namespace skypoles::gaussian {

/// How a survey correlates two cells of triangles, if their sides are many of its own wavenumbers
/// long. A side's wave is then correlated along its own line. With φ a shell's transform in k, the
/// cells overlap by the integral along three lines, which meet at the triangle's angles, of
/// φa(s) φb(s)* on each and the TripleProfile of the three points.
class ShellOverlaps {
 public:
  /// Collective. The width is that of a usual measured shell.
  ShellOverlaps(const CapModel& model, const Shells& shells, double width);

  /// The root of the TripleProfile, with that share of clustering, along lines in these azimuths.
  [[nodiscard]] LineTriples roots(const Vec3& azimuths, double clustered) const;

  /// Whether the cells are near enough to matter, with their sides in this order.
  [[nodiscard]] bool are_near(const Int3& first, const Int3& second) const {
    constexpr double kLeastCorrelation = 1e-5;
    double product = 1;
    for (int side = 0; side < 3; ++side) {
      product *= correlations_[first[side] * shells_ + second[side]];
    }
    return product >= kLeastCorrelation;
  }
  /// It is 1 for a cell with itself, in a survey that fills the box evenly.
  [[nodiscard]] double operator()(const Int3& first, const LineTriples& first_roots,
                                  const Int3& second, const LineTriples& second_roots) const {
    const auto weights = [&](int side) { return &weights_[first[side] * shells_ + second[side]]; };
    return weighted_triples(first_roots, second_roots, {weights(0), weights(1), weights(2)});
  }
  /// The mean Legendre polynomial of the angle between the lines of sight of two sides.
  [[nodiscard]] double sight_correlation(int ell) const { return sight_correlations_[ell]; }

 private:
  void find_weights(const Shells& shells);
  void find_correlations();

  Index shells_;
  std::array<double, kLineNodes> nodes_;  ///< Distances along a line, ascending
  TripleProfile profile_;
  std::vector<LineWeights> weights_;  ///< [a][b], for a profile that is straight between the nodes
  std::vector<double> correlations_;  ///< [a][b]
  Bessels sight_correlations_{};
};

/// The same roots, with the lines taken in this order.
LineTriples in_order(const LineTriples& roots, const Int3& order);

}  // namespace skypoles::gaussian
