#pragma once

#include <filesystem>

#include "parallel/communicator.hpp"

namespace skypoles {

/// Collective. Refuses an output whose folder is not the same for all ranks. `mark` is a file that
/// the root has just made there under a new name, as this rank would call it.
void require_shared(const Communicator& comm, const std::filesystem::path& mark,
                    const std::filesystem::path& output);

}  // namespace skypoles
