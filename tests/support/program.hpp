#pragma once

#include <sys/types.h>

#include <functional>
#include <string>
#include <vector>

#include "support/files.hpp"

namespace skypoles::test {

struct Outcome {
  int status = -1;  ///< −1 if a signal ended it
  std::string out;
  std::string err;
};

/// The built program, started in a folder, and under mpirun if there are several ranks.
class RunningProgram {
 public:
  /// `environment` holds NAME=value settings.
  RunningProgram(const TestFolder& folder, int ranks, const std::vector<std::string>& arguments,
                 const std::vector<std::string>& environment = {});
  RunningProgram(const RunningProgram&) = delete;
  RunningProgram& operator=(const RunningProgram&) = delete;
  ~RunningProgram() { stop(); }

  void signal(int number) const;

  /// A program that hangs is stopped after a while, which fails the test.
  Outcome finish();

 private:
  void stop();

  TestFolder logs_;
  pid_t child_ = 0;
};

inline Outcome run_program(const TestFolder& folder, int ranks,
                           const std::vector<std::string>& arguments,
                           const std::vector<std::string>& environment = {}) {
  return RunningProgram(folder, ranks, arguments, environment).finish();
}

/// Whether the condition came true within two minutes.
bool wait_until(const std::function<bool()>& condition);

/// The words of a command line that has no quotes.
std::vector<std::string> words_of(const std::string& line);

/// Runs a command line that must succeed.
Outcome run_well(const TestFolder& folder, int ranks, const std::string& line);

void expect_one_refusal(const Outcome& outcome, const std::string& cause);

}  // namespace skypoles::test
