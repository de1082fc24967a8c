#include "parallel/start.hpp"

#include <mpi.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/refuse.hpp"
#include "parallel/resources.hpp"

namespace skypoles {
namespace {

using Environment = std::map<std::string, std::string>;

Environment current_environment() {
  Environment environment;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text(*entry);
    const std::size_t equals = text.find('=');
    environment.emplace(text.substr(0, equals), text.substr(equals + 1));
  }
  return environment;
}

void restore(const Environment& saved) {
  for (const auto& [name, value] : current_environment()) {
    if (!saved.contains(name)) unsetenv(name.c_str());
  }
  for (const auto& [name, value] : saved) setenv(name.c_str(), value.c_str(), 1);
}

bool is_set(const char* name) { return std::getenv(name) != nullptr; }

bool has_process_manager() {
  return std::ranges::any_of(std::array{"PMIX_RANK", "PMI_RANK", "PMI_PORT", "PMI_ID", "PMI_FD"},
                             &is_set);
}

/// As a shell for typing in is, and a shell that runs a script is not.
bool has_only_flags(int process) {
  std::ifstream words(fmt::format("/proc/{}/cmdline", process));
  std::string word;
  if (!std::getline(words, word, '\0')) return false;
  while (std::getline(words, word, '\0')) {
    if (!word.starts_with('-')) return false;
  }
  return true;
}

/// What is typed into the shell of `srun --pty` runs alone, but inherits all that a task has.
bool is_in_slurm_shell() {
  if (is_set("OMPI_COMM_WORLD_SIZE") || !is_set("SLURM_PTY_PORT")) return false;
  const int task = environment_count("SLURM_TASK_PID").value_or(0);
  if (environment_count("SLURM_PROCID").value_or(0) != 0 || task == getpid()) return false;
  // The first task of a further srun inherits the port too, and its fellows would wait for it.
  return !has_process_manager() || has_only_flags(task);
}

/// Without a process manager, the tasks of a step can meet only through Slurm's own PMI library.
/// An Open MPI that was built without that would abort.
bool may_meet_through_slurm() {
#ifdef OPEN_MPI
  int provided = 0;
  int index = 0;
  if (MPI_T_init_thread(MPI_THREAD_SINGLE, &provided) != MPI_SUCCESS) return true;
  const bool has_component = MPI_T_cvar_get_index("pmix_s1_priority", &index) == MPI_SUCCESS;
  MPI_T_finalize();
  return has_component;
#else
  return true;
#endif
}

bool is_launched(Company company) {
  if (company == Company::never || is_in_slurm_shell()) return false;
  if (has_process_manager() || is_set("OMPI_COMM_WORLD_SIZE")) return true;
  return company == Company::if_possible && is_set("SLURM_STEP_ID") &&
         environment_count("SLURM_STEP_NUM_TASKS") != 1 && may_meet_through_slurm();
}

void prepare_to_run_alone() {
  // Under mpirun, Open MPI's own settings also tie a process to the launcher.
  const bool is_under_mpirun = is_set("OMPI_COMM_WORLD_SIZE");
  for (const auto& [name, value] : current_environment()) {
    const bool is_setting = name.starts_with("OMPI_") || name.starts_with("PMIX_MCA_");
    const bool is_launchers =
        name.starts_with("SLURM_") || name.starts_with("PMI_") || name.starts_with("PMIX_");
    if (is_setting ? is_under_mpirun : is_launchers) unsetenv(name.c_str());
  }
  // It needs no helper daemon, which would need ssh, and no search for a network.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
}

/// Lone processes would otherwise share Open MPI's folder there. Release 4 removes that under the
/// others' feet, and some of release 5 leave a part of it behind. Null if none can be made.
std::unique_ptr<std::string> use_own_temporary_folder() {
  auto folder = std::make_unique<std::string>(
      fmt::format("{}/skypoles-mpi-XXXXXX", is_set("TMPDIR") ? std::getenv("TMPDIR") : "/tmp"));
  if (mkdtemp(folder->data()) == nullptr) return nullptr;
  setenv("TMPDIR", folder->c_str(), 1);
  return folder;
}

/// MPI_Finalize starts by deleting the attributes of MPI_COMM_SELF, whoever calls it.
void remove_when_mpi_ends(std::unique_ptr<std::string> folder) {
  const auto remove = [](MPI_Comm /*comm*/, int /*key*/, void* value, void* /*more*/) {
    const std::unique_ptr<std::string> path(static_cast<std::string*>(value));
    std::error_code ignored;
    std::filesystem::remove_all(*path, ignored);
    return MPI_SUCCESS;
  };
  int key = 0;
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, remove, &key, nullptr);
  MPI_Comm_set_attr(MPI_COMM_SELF, key, folder.release());
}

}  // namespace

void start_mpi(int threading, Company company) {
  // Open MPI's data sieving can lose other ranks' writes, and only this setting turns it off.
  setenv("OMPI_MCA_fbtl_posix_write_datasieving", "0", 0);
  const Environment before = current_environment();
  const bool launched = is_launched(company);
  if (!launched) prepare_to_run_alone();
  std::unique_ptr<std::string> folder = launched ? nullptr : use_own_temporary_folder();
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, threading, &provided);
  if (folder) remove_when_mpi_ends(std::move(folder));
  // What was changed would mislead any mpirun that this process starts.
  if (!launched) restore(before);
}

void check_launcher(const Communicator& world) {
  if (world.size() > 1 || is_in_slurm_shell()) return;
  // `mpirun -n 1` may itself run in a task of a larger step.
  const bool is_slurm_task = is_set("SLURM_PROCID") && !is_set("OMPI_COMM_WORLD_SIZE");
  std::vector<const char*> sizes{"PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "MPIRUN_NPROCS"};
  if (is_set("PMI_PORT")) sizes.push_back("MPI_LOCALNRANKS");
  if (is_slurm_task) sizes.push_back("SLURM_STEP_NUM_TASKS");
  for (const char* name : sizes) {
    const int launched = environment_count(name).value_or(1);
    if (launched == 1) continue;
    refuse(
        "{} says that {} ranks were started, but MPI sees one; use the launcher of the MPI "
        "that skypoles was built with, or srun --mpi=pmix",
        name, launched);
  }
}

}  // namespace skypoles
