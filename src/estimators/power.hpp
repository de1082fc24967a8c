#pragma once

#include "estimators/fields.hpp"
#include "estimators/job.hpp"
#include "estimators/shell_means.hpp"
#include "estimators/survey_sums.hpp"
#include "skypoles/estimators/measurement.hpp"

namespace skypoles {

/// Collective. The bins, with each multipole's name and shot noise but no values yet.
PowerSpectrum power_without_values(const ShellMeans& means, const PowerJob& job,
                                   const SurveySums& sums);

/// What measure_power() uses on the fullest rank, beyond the fields.
double power_bytes(const PowerJob& job, const Box& box, int ranks);

/// Collective. `f` carries the line of sight; for an auto spectrum, `other` is the same.
template <class T>
PowerSpectrum measure_power(const PowerJob& job, const Fields<T>& f, const Fields<T>& other,
                            const SurveySums& sums);

}  // namespace skypoles
