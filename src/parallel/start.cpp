#include "parallel/start.hpp"

#include <mpi.h>
#include <unistd.h>
#include <cstdlib>
#include <set>
#include <string>
#include <string_view>

namespace skypoles {
namespace {

std::set<std::string> environment_names() {
  std::set<std::string> names;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text(*entry);
    names.emplace(text.substr(0, text.find('=')));
  }
  return names;
}

}  // namespace

void start_mpi(int threading) {
  // Open MPI's data sieving can lose other ranks' writes, and only this setting turns it off.
  setenv("OMPI_MCA_fbtl_posix_write_datasieving", "0", 0);
  const std::set<std::string> before = environment_names();
  const bool launched = before.contains("PMIX_RANK") || before.contains("PMI_RANK") ||
                        before.contains("OMPI_COMM_WORLD_SIZE") || before.contains("SLURM_STEP_ID");
  if (!launched) {
    // A lone process needs no helper daemon, which would need ssh, and no search for a network.
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
  }
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, threading, &provided);
  if (launched) return;
  // What was added would mislead any mpirun that this process starts.
  for (const std::string& name : environment_names()) {
    if (!before.contains(name)) unsetenv(name.c_str());
  }
}

}  // namespace skypoles
