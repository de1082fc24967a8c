#pragma once

#include <optional>
#include <span>

#include "covariance/gaussian/contribution.hpp"
#include "covariance/symmetric_matrix.hpp"
#include "skypoles/estimators/settings.hpp"
#include "survey/survey.hpp"

namespace skypoles::gaussian {

/// One periodic box, or one cap of a survey.
struct Cap {
  Result mean;                ///< Of its results
  std::optional<Vec3> los{};  ///< A unit vector, if it is a box
  Survey survey{};            ///< If it is not: with each tracer that is needed
  AlphaRule alpha = AlphaRule::completeness;
  bool has_thin_shell_noise = false;
  bool with_connected_terms = false;
  bool is_grid = false;  ///< Then it has no shot noise
};

/// Collective, on a team of one rank. Adds the covariance that the cap's spectra would have, were
/// its field Gaussian. That of P with B is then zero, unless the cap asks for the connected terms.
void add_covariance(const Crew& crew, const Cap& cap, std::span<const Contribution> parts,
                    const Observer& observer, SymmetricMatrix& matrix);

}  // namespace skypoles::gaussian
