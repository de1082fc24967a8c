#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "observable/spectrum.hpp"

namespace skypoles {

/// Joins results or windows that belong together. Those of different objects are added as caps,
/// and those of the same objects, such as one box along several lines of sight, are averaged first.
template <class Part>
class CapJoiner {
 public:
  /// Refuses a part with other bins, and one that repeats only some of an earlier one's caps.
  void add(const std::filesystem::path& path, Part part);

  /// Once all are added. It has the first part's config.
  [[nodiscard]] Part take_total();

  [[nodiscard]] bool has_averaged() const { return has_averaged_; }
  /// Warnings about the settings and the objects, each with the file that it concerns.
  [[nodiscard]] const std::vector<std::pair<std::filesystem::path, std::string>>& doubts() const {
    return doubts_;
  }

 private:
  /// The mean of the parts that have the same objects.
  struct Group {
    std::filesystem::path path;  ///< The first one's
    Part mean;
    double views;
  };

  void compare(const std::filesystem::path& path, const Part& part, const Group* own);

  std::vector<Group> groups_;
  bool has_averaged_ = false;
  std::vector<std::pair<std::filesystem::path, std::string>> doubts_;
};

}  // namespace skypoles
