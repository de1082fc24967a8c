#pragma once

#include "covariance/gaussian/cap_model.hpp"
#include "covariance/gaussian/connected/tree_level.hpp"
#include "observable/spectrum.hpp"

namespace skypoles::gaussian {

/// The tree level that has a cap's measured P, smoothed, and best fits any measured monopoles of B.
/// The measured correlations themselves are too noisy, and the trispectrum is not among them.
TreeLevel fitted_tree(const CapModel& model, const Observable& measured);

}  // namespace skypoles::gaussian
