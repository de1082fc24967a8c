#pragma once

#include <span>
#include <vector>

#include "covariance/gaussian/contribution.hpp"
#include "statistics/multipoles.hpp"

namespace skypoles::gaussian {

/// A multipole's sum over the pairs that have given tracers at their two ends. A cross spectrum has
/// two of them, one for each way round.
struct PowerTerm {
  const Contribution* power;
  Index multipole;
  MultipoleSpec spec;
  int first;
  int second;

  /// What it weights a pair by, if a mode makes these cosines with their lines of sight.
  [[nodiscard]] double weight(double mu, double other_mu) const;

  /// In the data vector.
  [[nodiscard]] Index entry(Index bin) const { return power->first + power->entry(multipole, bin); }
};

std::vector<PowerTerm> terms_of(std::span<const Contribution> powers);

}  // namespace skypoles::gaussian
