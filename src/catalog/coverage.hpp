#pragma once

#include <string>
#include <vector>

#include "catalog/census.hpp"

namespace skypoles {

/// Collective. Warns of data and randoms that differ grossly in distance or on the sky, or of which
/// one leaves a part of the other's volume empty.
std::vector<std::string> doubts_about_coverage(const Communicator& comm, const Census& data,
                                               const Census& randoms);

/// Collective. Whether any of a few thousand objects of a census is also in a catalogue, at the
/// very same position.
bool shares_objects(const Team& team, const Census& census, const Catalog& catalog);

}  // namespace skypoles
