#pragma once

#include <vector>

#include "observable/matrix.hpp"
#include "window/bispectrum/sampling.hpp"

namespace skypoles::sampled {

/// Collective. A matrix for each kind of columns. Each rank has the rows of its own bins.
std::vector<Matrix> sample_bins(const Workplace& place, const Sampling& sampling);

}  // namespace skypoles::sampled
