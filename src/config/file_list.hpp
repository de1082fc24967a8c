#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "config/options.hpp"

namespace skypoles {

/// The files that an option's comma-separated paths and globs name. A path that exists is taken
/// literally. Refuses a pattern with no match, and a file that is named twice.
std::vector<std::filesystem::path> list_files(const Options& options, const std::string& name);

struct NamedFile {
  std::filesystem::path path;
  std::string name{};  ///< What {} stands for; empty if its pattern has none
};

/// The same for patterns in which {} may stand for a name.
std::vector<NamedFile> list_named_files(const Options& options, const std::string& name);

/// The same for an option that takes one file.
std::filesystem::path one_file(const Options& options, const std::string& name);

/// A value that list_files reads as just these files, from any folder.
std::string file_list_value(std::span<const std::filesystem::path> files);

}  // namespace skypoles
