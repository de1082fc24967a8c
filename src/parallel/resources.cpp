#include "parallel/resources.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <charconv>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <limits>
#include <string>
#include <utility>

#include <fmt/format.h>
#include <omp.h>

#include "core/text/wording.hpp"

namespace skypoles {
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

/// A line of a file in /proc that gives a size in KiB.
std::optional<double> listed_bytes(const char* path, std::string_view label) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with(label)) return 1024 * std::strtod(&line[label.size()], nullptr);
  }
  return std::nullopt;
}

double available_memory() {
  return listed_bytes("/proc/meminfo", "MemAvailable:")
      .value_or(static_cast<double>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE)));
}

/// The tightest limit on a control group and those above it.
double tightest_limit(const std::string& mount, std::filesystem::path group, const char* name) {
  double tightest = kUnlimited;
  for (;; group = group.parent_path()) {
    std::ifstream file(mount + (group / name).string());
    if (double bytes = 0; file >> bytes) tightest = std::min(tightest, bytes);
    if (!group.has_relative_path()) return tightest;
  }
}

/// Batch systems and containers limit memory through control groups, of version 1 or 2.
double control_group_limit() {
  double limit = kUnlimited;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::string group = line.substr(line.rfind(':') + 1);
    if (line.starts_with("0::")) {
      limit = std::min(limit, tightest_limit("/sys/fs/cgroup", group, "memory.max"));
    } else if (line.find(":memory:") != std::string::npos) {
      limit =
          std::min(limit, tightest_limit("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
    }
  }
  return limit;
}

/// What `ulimit -v` and `ulimit -d` leave. They count what is mapped, whether it is used or not.
double process_limit() {
  double left = kUnlimited;
  for (const auto& [resource, label] :
       {std::pair{RLIMIT_AS, "VmSize:"}, {RLIMIT_DATA, "VmData:"}}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) continue;
    const double mapped = listed_bytes("/proc/self/status", label).value_or(0);
    left = std::min(left, std::max(static_cast<double>(limit.rlim_cur) - mapped, 0.0));
  }
  return left;
}

/// Collective. This rank's cores, each shared equally among the ranks that may run on it.
int fair_share_of_cores(const Communicator& node) {
  // OpenMP may have pinned this thread to one core already; its count is from before that.
  if (omp_get_proc_bind() != omp_proc_bind_false) {
    const auto per_rank = static_cast<int>(sysconf(_SC_NPROCESSORS_ONLN)) / node.size();
    return std::max(1, std::min(omp_get_num_procs(), per_rank));
  }
  cpu_set_t allowed{};
  sched_getaffinity(0, sizeof(allowed), &allowed);
  std::vector<double> mine(CPU_SETSIZE);
  for (int core = 0; core < CPU_SETSIZE; ++core) mine[core] = CPU_ISSET(core, &allowed) ? 1 : 0;
  std::vector<double> users = mine;
  node.reduce(Reduction::sum, users);
  double share = 0;
  for (int core = 0; core < CPU_SETSIZE; ++core) share += mine[core] / std::max(users[core], 1.0);
  return std::max(1, static_cast<int>(share + 1e-6));
}

int least(const Communicator& comm, int value) {
  return static_cast<int>(comm.reduced<Index>(Reduction::min, value));
}

}  // namespace

Resources find_resources(const Communicator& comm, std::optional<int> threads,
                         std::optional<double> memory) {
  const auto node_owner = OwnedCommunicator::node_of(comm);
  const Communicator node = node_owner.view();
  const int free_cores = fair_share_of_cores(node);
  // PBS sets it to the cores of the whole node, for each of its ranks.
  const int offered = std::max(1, environment_count("OMP_NUM_THREADS").value_or(free_cores));
  const double free_memory =
      std::min(std::min(available_memory(), control_group_limit()) / node.size(), process_limit());
  return {.threads = least(comm, threads.value_or(std::min(offered, free_cores))),
          .wanted_threads = least(comm, threads.value_or(offered)),
          .cores = least(comm, omp_get_num_procs()),
          .memory = comm.reduced(Reduction::min, memory.value_or(free_memory))};
}

double enough_memory(double too_little, const std::function<double(double)>& needed) {
  double memory = too_little;
  for (double bytes = needed(memory); bytes > memory; bytes = needed(memory)) {
    memory = shown_bytes_above(bytes);
  }
  return memory;
}

std::string lack_of_memory(std::string_view what, double needed, int ranks, double limit) {
  return fmt::format("{} needs {} of memory on each of {} rank(s), and each has {}", what,
                     byte_size(shown_bytes_above(needed)), ranks, byte_size(limit));
}

double peak_memory() { return listed_bytes("/proc/self/status", "VmHWM:").value_or(0); }

void reset_peak_memory() { std::ofstream("/proc/self/clear_refs") << 5; }

std::optional<int> environment_count(const char* name) {
  const char* text = std::getenv(name);
  int count = 0;
  if (text == nullptr || std::from_chars(text, text + std::strlen(text), count).ec != std::errc{}) {
    return std::nullopt;
  }
  return count;
}

}  // namespace skypoles
