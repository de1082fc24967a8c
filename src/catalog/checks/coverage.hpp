#pragma once

#include <string>
#include <vector>

#include "catalog/scan/census.hpp"

namespace skypoles {

/// Collective. Warns of data and randoms that differ grossly in distance or on the sky, or of which
/// one leaves a part of the other's volume empty.
std::vector<std::string> doubts_about_coverage(const Communicator& comm, const Census& data,
                                               const Census& randoms);

}  // namespace skypoles
