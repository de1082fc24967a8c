#pragma once

#include "parallel/communicator.hpp"

namespace skypoles {

/// Starts MPI, with the settings that skypoles needs of Open MPI, and this level of thread support.
void start_mpi(int threading);

/// Refuses another MPI's launcher, which starts many copies that each take themselves for the only
/// rank.
void check_launcher(const Communicator& world);

}  // namespace skypoles
