#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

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

/// What a rank takes before any work: its libraries, MPI's buffers and a chunk of rows.
inline constexpr double kProgramBytes = 80e6;

/// The first amount above `too_little` that is enough, and that byte_size() shows exactly. A job
/// may take more when it is given more, so needed(memory) is asked again at each step.
double enough_memory(double too_little, const std::function<double(double)>& needed);

/// Starts a refusal for want of memory.
std::string lack_of_memory(std::string_view what, double needed, int ranks, double limit);

/// The most memory that this process has held, in bytes.
double peak_memory();

/// Makes that count from now.
void reset_peak_memory();

/// The number that an environment variable starts with, if any.
std::optional<int> environment_count(const char* name);

}  // namespace skypoles
