#pragma once

#include "config/options.hpp"
#include "parallel/communicator.hpp"

namespace skypoles {

/// Collective. Refuses ranks that have other options, or that find other contents in the files that
/// those name. Each rank may have its own threads and memory, and its own paths to the same files.
void require_same_options(const Communicator& comm, const Options& options);

/// The same, without looking at any file.
void require_same_values(const Communicator& comm, const Options& options);

}  // namespace skypoles
