#pragma once

#include <span>
#include <vector>

#include "covariance/gaussian/power/tracers.hpp"

namespace skypoles::gaussian {

/// A survey's pairs of points, by their separation and by the cosines μ and μ′ that it makes with
/// their lines of sight.
class PairTable {
 public:
  struct Group {
    double mu;
    double other_mu;
    /// The mean over directions of ∫ d³x profile(x) profile(x′), by [profile at x][profile at x′].
    std::span<const double> overlaps;
  };

  /// For separations of step, 2 step, and so on.
  PairTable(const Crew& crew, const Tracers& tracers, double step, Index steps);

  /// Those that are not empty.
  [[nodiscard]] std::vector<Group> groups(Index step) const;

 private:
  Index width_;  ///< Of a group: its overlaps, and then the sum of them all times μ′
  std::vector<double> mus_;
  std::vector<std::vector<double>> by_mu_;  ///< [μ][step][range of μ′]
};

}  // namespace skypoles::gaussian
