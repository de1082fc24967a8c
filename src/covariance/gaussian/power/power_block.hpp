#pragma once

#include <span>

#include "covariance/gaussian/cap_model.hpp"
#include "covariance/gaussian/contribution.hpp"
#include "covariance/gaussian/power/tracers.hpp"
#include "covariance/symmetric_matrix.hpp"

namespace skypoles::gaussian {

// The covariance of the entries of some power spectra, which have the same bins and start the data
// vector. docs/covariances.md derives both.

/// Collective. `means` are over the spectra's shells.
SymmetricMatrix box_power_block(const CapModel& model, const Tracers& tracers,
                                std::span<const Contribution> powers, const ShellMeans& means);

SymmetricMatrix survey_power_block(const CapModel& model, const Tracers& tracers,
                                   std::span<const Contribution> powers);

}  // namespace skypoles::gaussian
