#pragma once

#include <string>

#include "parallel/communicator.hpp"
#include "skypoles/catalog/catalog.hpp"
#include "skypoles/estimators/settings.hpp"
#include "skypoles/estimators/window.hpp"

namespace skypoles {

// All are collective, and refuse ranks that would not be doing one job.

/// Each rank may have its own threads and memory.
void require_same_settings(const Communicator& comm, const Settings& settings);
void require_same_settings(const Communicator& comm, const WindowSettings& settings);

/// Its options and the contents of its files, if it has any. It may be null.
void require_same_catalog(const Communicator& comm, const std::string& role,
                          const Catalog* catalog);

}  // namespace skypoles
