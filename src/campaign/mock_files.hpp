#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "config/options.hpp"
#include "skypoles/core/observer.hpp"

namespace skypoles {

struct MockFiles {
  std::string name;
  std::vector<std::filesystem::path> data;
  std::vector<std::filesystem::path> randoms{};  ///< None if they are shared
};

/// The mocks that --mocks and --mock-randoms name, in the order of their first files.
std::vector<MockFiles> list_mocks(const Options& options, const Observer& observer);

}  // namespace skypoles
