#pragma once

#include <array>
#include <vector>

#include "covariance/gaussian/survey_grid.hpp"

namespace skypoles::gaussian {

/// A survey's pairs of points, by their separation and by the cosines μ and μ′ that it makes with
/// their lines of sight.
class PairTable {
 public:
  struct Group {
    double mu;
    double other_mu;
    /// The mean over directions of ∫ d³x profile(x) profile(x′), for each kind at x and at x′.
    std::array<std::array<double, 2>, 2> overlaps;
  };

  /// For separations of step, 2 step, and so on.
  PairTable(const Team& team, const SurveyGrid& grid, double step, Index steps);

  /// Those that are not empty.
  [[nodiscard]] std::vector<Group> groups(Index step) const;

 private:
  std::vector<std::vector<Group>> by_mu_;  ///< [μ][step][range of μ′]
};

}  // namespace skypoles::gaussian
