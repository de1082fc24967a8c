#pragma once

#include <string>

#include "parallel/communicator.hpp"
#include "skypoles/catalog/catalog.hpp"

namespace skypoles {

/// Collective. Refuses ranks that differ in its options or in the contents of its files, if it has
/// any. It may be null.
void require_same_catalog(const Communicator& comm, const std::string& role,
                          const Catalog* catalog);

}  // namespace skypoles
