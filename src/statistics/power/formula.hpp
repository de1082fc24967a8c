#pragma once

#include "form/weight_table.hpp"
#include "statistics/power/power.hpp"
#include "sums/shell_means.hpp"
#include "survey/fields.hpp"
#include "survey/survey_sums.hpp"

namespace skypoles {

WeightTable power_multipoles();

/// Collective. The bins, with each multipole's name and shot noise but no values yet.
Spectrum power_without_values(const ShellMeans& means, const PowerRecipe& recipe,
                              const SurveySums& sums);

/// Collective. Adds (2ℓ+1) (−i)^ℓ ⟨jℓ(q s)⟩ Lℓ(ŝ·x̂) / I22, over pairs with these weights.
void add_pair_changes(const Crew& crew, const ShellMeans& means, const PairMultipoles& changes,
                      Spectrum& power);

/// The means of Σ Pℓ Lℓ(μ) over equal steps of |μ|.
Wedges wedges_of_multipoles(const Spectrum& power, int count);

/// Collective. `f` carries the line of sight; for an auto spectrum, `other` is the same.
template <class T>
Spectrum measure_power(const PowerRecipe& recipe, const Fields<T>& f, const Fields<T>& other,
                       const SurveySums& sums);

}  // namespace skypoles
