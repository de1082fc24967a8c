#pragma once

#include <optional>
#include <string>
#include <vector>

#include "catalog/census.hpp"

namespace skypoles {

// Signs that a catalogue is not what its user takes it for. Each function returns warnings.

/// Radians, cz or kpc/h. `box` is that of a periodic catalogue.
std::vector<std::string> doubts_about_units(const Census& census, const std::string& name,
                                            std::optional<Vec3> box);

/// Collective. Data and randoms that differ grossly in distance or on the sky.
std::vector<std::string> doubts_about_coverage(const Communicator& comm, const Census& data,
                                               const Census& randoms);

}  // namespace skypoles
