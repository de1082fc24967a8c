#pragma once

#include <span>

#include "covariance/gaussian/cap_model.hpp"
#include "covariance/gaussian/contribution.hpp"
#include "covariance/symmetric_matrix.hpp"

namespace skypoles::gaussian {

/// Collective. The Gaussian covariance of some power spectra with the same bins, whose entries are
/// all of a vector of this size. docs/methods/covariances.md derives it.
SymmetricMatrix power_block(const CapModel& model, std::span<const Contribution> powers,
                            Index size);

/// Collective. That of a survey, were its modes spread evenly and its profiles all alike.
SymmetricMatrix smooth_power_block(const CapModel& model, std::span<const BinBlock> blocks,
                                   Index size);

}  // namespace skypoles::gaussian
