#pragma once

#include <span>

#include "estimators/job.hpp"
#include "estimators/survey_sums.hpp"
#include "estimators/triangle_counts.hpp"
#include "skypoles/estimators/measurement.hpp"

namespace skypoles {

/// Turns fields into bispectrum multipoles. The job must outlive it.
template <class T>
struct BispectrumEstimator {
  Team team;
  Box box;
  const BispectrumJob& job;
  double memory;  ///< What a rank may use beyond the fields, in bytes

  /// What measure() uses on the fullest rank, beyond the fields.
  [[nodiscard]] double bytes() const;

  /// Collective. `fields` answers Job::field_requests(), for the signed weights.
  [[nodiscard]] Bispectrum measure(std::span<const FieldSet<T>> fields, const SurveySums& sums,
                                   const TriangleCounts& counts, const Progress& progress) const;
};

}  // namespace skypoles
