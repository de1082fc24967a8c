#include "support/program.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

namespace skypoles::test {

Outcome run_program(const TestFolder& folder, int ranks, const std::vector<std::string>& arguments,
                    const std::vector<std::string>& environment) {
  // The time limit turns a hang into a failure.
  std::vector<std::string> words{"timeout", "120", "env", "--chdir", folder.path()};
  words.insert(words.end(), environment.begin(), environment.end());
  if (ranks > 1) words.insert(words.end(), {SKYPOLES_MPIEXEC, "-n", std::to_string(ranks)});
  words.emplace_back(SKYPOLES_PROGRAM);
  words.insert(words.end(), arguments.begin(), arguments.end());
  std::vector<char*> argv(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();

  const TestFolder logs;
  posix_spawn_file_actions_t actions{};
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, 1, (logs / "out").c_str(), O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_addopen(&actions, 2, (logs / "err").c_str(), O_WRONLY | O_CREAT, 0600);
  pid_t child = 0;
  int status = -1;
  if (posix_spawnp(&child, argv[0], &actions, nullptr, argv.data(), environ) == 0) {
    waitpid(child, &status, 0);
  }
  posix_spawn_file_actions_destroy(&actions);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read_file(logs / "out"),
          read_file(logs / "err")};
}

}  // namespace skypoles::test
