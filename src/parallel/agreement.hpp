#pragma once

#include <map>
#include <string>

#include "parallel/communicator.hpp"

namespace skypoles {

/// What a rank takes to be so, by the name that a message gives it.
using Facts = std::map<std::string, std::string>;

/// Collective. Refuses ranks whose facts differ, and names one that does. A missing fact counts as
/// an empty one. Ranks that went on with other settings would add up unrelated numbers, or hang.
void require_same(const Communicator& comm, const Facts& facts);

}  // namespace skypoles
