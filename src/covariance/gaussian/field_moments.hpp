#pragma once

#include <vector>

#include "covariance/gaussian/cap_model.hpp"

namespace skypoles::gaussian {

// Integrals over a cap, which weight its connected correlations. ρ is a field's density, scaled so
// that ∫ρ² = 1, and n is the density of two fields' shot noise.

/// ∫ Π ρ
double density_moment(const CapModel& model, const std::vector<int>& fields);

/// ∫ n Π ρ, where n is that of the first two fields.
double noise_moment(const CapModel& model, const std::vector<int>& fields);

/// ∫ n n, of the first two fields and of the last two.
double noise_overlap(const CapModel& model, const std::array<int, 4>& fields);

}  // namespace skypoles::gaussian
