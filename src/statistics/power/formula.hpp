#pragma once

#include "fields/fields.hpp"
#include "fields/survey_sums.hpp"
#include "statistics/power/power.hpp"
#include "sums/shell_means.hpp"

namespace skypoles {

MultipoleTable power_multipoles();

/// Collective. The bins, with each multipole's name and shot noise but no values yet.
Spectrum power_without_values(const ShellMeans& means, const PowerRecipe& recipe,
                              const SurveySums& sums);

/// Collective. `f` carries the line of sight; for an auto spectrum, `other` is the same.
template <class T>
Spectrum measure_power(const PowerRecipe& recipe, const Fields<T>& f, const Fields<T>& other,
                       const SurveySums& sums);

}  // namespace skypoles
