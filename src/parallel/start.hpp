#pragma once

namespace skypoles {

/// Starts MPI, with the settings that skypoles needs of Open MPI, and this level of thread support.
void start_mpi(int threading);

}  // namespace skypoles
