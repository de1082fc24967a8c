#pragma once

#include <string>
#include <vector>

#include "covariance/gaussian/cap_model.hpp"
#include "covariance/gaussian/gaussian.hpp"

namespace skypoles::gaussian {

/// Refuses a cap that has no power spectrum, and has been lent none.
void check_has_power(const Cap& cap);

/// Those of the tracers 11, and of 12 and 22 if it has two. A box has no grid.
std::vector<Spectrum> power_spectra(const Cap& cap, const SurveyGrid* grid);

/// Collective. The power of the cap's fields, without what its few long modes make of that.
FieldPowers powers_of(const Crew& crew, const Cap& cap, std::span<const Spectrum> spectra,
                      const SurveyGrid* grid, const SurveyWaves* waves);

/// Where a tracer's measured power does not serve these parts well.
std::vector<std::string> doubts_about(const PowerModel& power, std::span<const Contribution> parts);

}  // namespace skypoles::gaussian
