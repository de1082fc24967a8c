#pragma once

#include <vector>

#include "covariance/gaussian/cap_model.hpp"
#include "covariance/symmetric_matrix.hpp"

namespace skypoles::gaussian {

/// The survey's own shape has long waves, with which the data's long waves beat. For each of the
/// first `count` shells, and ℓ = 0, 2 and 4 within it, this is the sum over the shell's modes of
/// F(q) times the conjugate transform of the clustering's profile, weighted by Lℓ(q̂·x̂). The last
/// is that of q = 0. Collective.
SymmetricMatrix beat_covariance(const CapModel& model, const Shells& shells, int count);

}  // namespace skypoles::gaussian
