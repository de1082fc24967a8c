#pragma once

#include <optional>
#include <span>

#include "covariance/dealt_matrix.hpp"
#include "covariance/gaussian/contribution.hpp"
#include "skypoles/estimators/settings.hpp"
#include "survey/survey.hpp"

namespace skypoles::gaussian {

/// One periodic box, or one cap of a survey.
struct Cap {
  Result mean;                ///< Of its results
  std::optional<Vec3> los{};  ///< A unit vector, if it is a box
  Survey survey{};            ///< If it is not: with each tracer that is needed
  int tracers = 1;            ///< Those that are needed
  double alpha_power = 2;     ///< How I22 grows with the number of objects
  AlphaRule alpha = AlphaRule::completeness;
  bool has_thin_shell_noise = false;
  bool with_connected_terms = false;
  std::array<bool, 2> are_grids{};  ///< Those tracers have no shot noise
  /// For each set of statistics with one weight. The survey's censuses are of the first, P's.
  std::vector<Factor> factors{Factor{}};
  std::map<std::string, int> weightings{};  ///< Each statistic's place among those
  std::optional<Spectrum> lent_power{};     ///< Another campaign's, if it has none

  [[nodiscard]] int weighting_of(const std::string& statistic) const {
    return weightings.contains(statistic) ? weightings.at(statistic) : 0;
  }
};

/// Collective. Adds the covariance that the cap's spectra would have, were
/// its field Gaussian. That of P with B is then zero, unless the cap asks for the connected terms.
void add_covariance(const Crew& crew, const Cap& cap, std::vector<Contribution> parts,
                    const Observer& observer, DealtMatrix& matrix);

}  // namespace skypoles::gaussian
