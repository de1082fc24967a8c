#pragma once

#include "statistics/power/power.hpp"
#include "survey/survey_sums.hpp"

namespace skypoles {

/// The natural (Yamamoto) estimator, whose line of sight points to each pair's midpoint. It sums
/// over pairs of distinct objects for every mode. Each rank holds all the objects, which are
/// necessarily few, and takes its share of the pairs.
struct MidpointPower {
  Crew crew;
  Box box;
  const PowerRecipe& recipe;

  [[nodiscard]] double bytes(Index objects) const;
  /// On one core.
  [[nodiscard]] double seconds(Index objects) const;
  /// Collective.
  [[nodiscard]] Spectrum measure(const Catalog& data, const Catalog& randoms,
                                 const SurveySums& sums, const Progress& progress) const;
};

}  // namespace skypoles
