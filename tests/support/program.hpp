#pragma once

#include <string>
#include <vector>

#include "support/files.hpp"

namespace skypoles::test {

struct Outcome {
  int status = -1;
  std::string out;
  std::string err;
};

/// Runs the built program in a folder, under mpirun if there are several ranks. `environment` holds
/// NAME=value settings.
Outcome run_program(const TestFolder& folder, int ranks, const std::vector<std::string>& arguments,
                    const std::vector<std::string>& environment = {});

}  // namespace skypoles::test
