#pragma once

#include "parallel/communicator.hpp"

namespace skypoles {

/// When a process joins the others that a launcher has started.
enum class Company {
  if_possible,
  if_managed,  ///< Only through a process manager, without which MPI may end the process
  never,       ///< The launcher's variables are those of its parent
};

/// Starts MPI, with the settings that skypoles needs of Open MPI, and this level of thread support.
void start_mpi(int threading, Company company = Company::if_possible);

/// Refuses another MPI's launcher, which starts many copies that each take themselves for the only
/// rank.
void check_launcher(const Communicator& world);

}  // namespace skypoles
