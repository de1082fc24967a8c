#pragma once

#include <vector>

#include "mocks/survey.hpp"
#include "parallel/communicator.hpp"

namespace skypoles {

/// Collective. This rank's galaxies: Poisson samples of a biased linear field, moved by their
/// Zel'dovich displacements and radial redshift distortions. In rank order they are the same
/// catalogue on any number of ranks, to rounding.
std::vector<SkyObject> zeldovich_galaxies(const Communicator& comm, const Survey& survey,
                                          std::uint64_t seed);

}  // namespace skypoles
