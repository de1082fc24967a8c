#pragma once

#include "covariance/gaussian/contribution.hpp"
#include "covariance/gaussian/setting.hpp"
#include "covariance/symmetric_matrix.hpp"

namespace skypoles::gaussian {

// The covariance of the power spectrum's entries. docs/covariances.md derives both.

/// Collective. `means` are over the spectrum's shells.
SymmetricMatrix box_power_block(const Setting& setting, const Contribution& power,
                                const ShellMeans& means);

SymmetricMatrix survey_power_block(const Setting& setting, const Contribution& power);

}  // namespace skypoles::gaussian
