#pragma once

#include <array>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "config/options.hpp"
#include "skypoles/core/observer.hpp"

namespace skypoles {

struct MockFiles {
  std::string name;
  /// But for those that are shared.
  std::map<std::string, std::vector<std::filesystem::path>> by_role;
  /// By role too, where its data-join has {} for the name.
  std::map<std::string, std::vector<std::filesystem::path>> data_joins{};
};

/// Each role, and the key that gives every mock its own.
inline constexpr std::array<std::pair<const char*, const char*>, 6> kMockKeys{
    {{"data", "mocks"},
     {"randoms", "mock-randoms"},
     {"shifted", "mock-shifted"},
     {"data2", "mocks2"},
     {"randoms2", "mock-randoms2"},
     {"shifted2", "mock-shifted2"}}};

/// The mocks that those keys name, in the order of their first files.
std::vector<MockFiles> list_mocks(const Options& options, const Observer& observer);

}  // namespace skypoles
