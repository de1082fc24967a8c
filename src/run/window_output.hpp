#pragma once

#include <filesystem>
#include <vector>

#include "observable/matrix.hpp"
#include "parallel/communicator.hpp"

namespace skypoles {

// Collective, for windows whose bins are dealt among the ranks.

/// The root writes the rows as they arrive, so no rank holds more than one bin's beside its own.
void write_dealt_windows(const Communicator& comm, const Windows& windows,
                         const std::filesystem::path& path, bool overwrite);

/// The bytes of that file, on every rank.
std::vector<char> image_of_dealt_windows(const Communicator& comm, const Windows& windows);

}  // namespace skypoles
