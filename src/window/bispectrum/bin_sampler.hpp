#pragma once

#include <optional>
#include <vector>

#include "window/bispectrum/sampling.hpp"

// A bin draws until its error is as small as is wanted, unless the draws scatter beyond reason.
// They do not depend on the ranks or the threads.
namespace skypoles::sampled {

struct SampledBin {
  std::vector<std::vector<double>> rows;  ///< For each kind of columns
  std::vector<double> errors;             ///< For each multipole
};

/// The worst of a bin's errors, over what is wanted. A multipole may have √⟨K²⟩ times a monopole's.
double relative_to_wanted(const Sampling& sampling, std::span<const double> errors);

/// On the calling thread. Empty if it looks like taking more than so many draws.
std::optional<SampledBin> sample_bin_alone(const Sampling& sampling, Index bin, double most_draws);

/// Collective. All the threads of all the ranks share its draws.
SampledBin sample_bin_together(const Crew& crew, const Sampling& sampling, Index bin,
                               const Progress& progress);

}  // namespace skypoles::sampled
