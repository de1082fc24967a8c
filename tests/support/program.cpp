#include "support/program.hpp"

#include <fcntl.h>
#include <gmock/gmock.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <sstream>
#include <thread>
#include <utility>

namespace skypoles::test {

RunningProgram::RunningProgram(const TestFolder& folder, int ranks,
                               const std::vector<std::string>& arguments,
                               const std::vector<std::string>& environment) {
  std::vector<std::string> words{"env", "--chdir", folder.path()};
  words.insert(words.end(), environment.begin(), environment.end());
  if (ranks > 1) words.insert(words.end(), {SKYPOLES_MPIEXEC, "-n", std::to_string(ranks)});
  words.emplace_back(SKYPOLES_PROGRAM);
  words.insert(words.end(), arguments.begin(), arguments.end());
  std::vector<char*> argv(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();

  posix_spawn_file_actions_t actions{};
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, 0, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, 1, (logs_ / "out").c_str(), O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_addopen(&actions, 2, (logs_ / "err").c_str(), O_WRONLY | O_CREAT, 0600);
  EXPECT_EQ(posix_spawnp(&child_, argv[0], &actions, nullptr, argv.data(), environ), 0);
  posix_spawn_file_actions_destroy(&actions);
}

void RunningProgram::signal(int number) const {
  if (child_ > 0) kill(child_, number);
}

void RunningProgram::stop() {
  signal(SIGKILL);
  if (child_ > 0) waitpid(std::exchange(child_, 0), nullptr, 0);
}

Outcome RunningProgram::finish() {
  int status = -1;
  const bool ended =
      child_ > 0 && wait_until([&] { return waitpid(child_, &status, WNOHANG) != 0; });
  EXPECT_TRUE(ended) << "the program hangs";
  if (ended) child_ = 0;
  stop();
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read_file(logs_ / "out"),
          read_file(logs_ / "err")};
}

bool wait_until(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(2);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(3));
  }
  return true;
}

std::vector<std::string> words_of(const std::string& line) {
  std::istringstream stream(line);
  std::vector<std::string> words;
  for (std::string word; stream >> word;) words.push_back(word);
  return words;
}

Outcome run_well(const TestFolder& folder, int ranks, const std::string& line) {
  Outcome outcome = run_program(folder, ranks, words_of(line));
  EXPECT_EQ(outcome.status, 0) << line << '\n' << outcome.err;
  return outcome;
}

void expect_one_refusal(const Outcome& outcome, const std::string& cause) {
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, testing::HasSubstr(cause));
  EXPECT_EQ(outcome.err.find(cause), outcome.err.rfind(cause)) << outcome.err;
}

}  // namespace skypoles::test
