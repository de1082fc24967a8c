#pragma once

#include <optional>

#include "parallel/communicator.hpp"

namespace skypoles {

/// What each rank may use. The least rank's share holds for all, so that all make the same plan.
struct Resources {
  int threads = 1;
  int wanted_threads = 1;  ///< More, if OMP_NUM_THREADS exceeds the cores that a rank has to itself
  int cores = 1;           ///< The cores that a rank is allowed to run on
  double memory = 0;       ///< Bytes
};

/// Collective. What the launcher and the machine give each rank, unless stated.
Resources find_resources(const Communicator& comm, std::optional<int> threads,
                         std::optional<double> memory);

/// The most memory that this process has held, in bytes.
double peak_memory();

/// Makes that count from now.
void reset_peak_memory();

/// The number that an environment variable starts with, if any.
std::optional<int> environment_count(const char* name);

}  // namespace skypoles
