#pragma once

#include "estimators/job.hpp"
#include "estimators/survey_sums.hpp"
#include "skypoles/estimators/measurement.hpp"

namespace skypoles {

/// Collective. `fields` holds Fℓ of the signed weights.
template <class T>
PowerSpectrum measure_power(const Team& team, const PowerJob& job, const FieldSet<T>& fields,
                            const SurveySums& sums);

}  // namespace skypoles
