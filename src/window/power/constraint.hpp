#pragma once

#include <span>
#include <vector>

#include "window/power/axes.hpp"

namespace skypoles {

/// What an integral constraint adds to the window, for pairs of randoms weighted by w w′ alone.
struct ConstraintTerms {
  Index theory_ells = 0;
  Index rows = 0;
  std::vector<double> values{};      ///< [separation][theory's multipole][row]
  std::vector<double> shot_noise{};  ///< For each row, as in Window

  /// The weight of ∫ k² jL(k s) PL(k) dk / 2π² at one of the plan's separations.
  [[nodiscard]] double at(Index step, Index theory, Index row) const {
    return values.empty() ? 0 : values[(step * theory_ells + theory) * rows + row];
  }
};

/// Collective. It is empty if the plan has no constraint.
ConstraintTerms constraint_terms(const Workplace& place, const WindowPlan& plan,
                                 std::span<const ObservedBin> bins, const TracerPair& pair,
                                 AlphaRule alpha);

/// What that takes on a rank.
double constraint_bytes(const Crew& crew, const WindowPlan& plan);

}  // namespace skypoles
