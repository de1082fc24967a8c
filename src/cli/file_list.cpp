#include "cli/file_list.hpp"

#include <fmt/ranges.h>
#include <glob.h>

#include <algorithm>
#include <memory>
#include <set>

#include "cli/config_file.hpp"
#include "core/refuse.hpp"
#include "core/text.hpp"

namespace skypoles::cli {
namespace {

namespace fs = std::filesystem;

bool is_there(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(path, ignored);
}

/// The folder's own name is not a pattern.
std::vector<fs::path> matches(const fs::path& folder, const std::string& pattern) {
  if (is_there(folder / pattern)) return {folder / pattern};
  std::string escaped;
  for (const char c : folder.string()) {
    if (std::string_view("*?[\\~").find(c) != std::string_view::npos) escaped += '\\';
    escaped += c;
  }
  const fs::path whole =
      pattern.starts_with("~/") ? fs::path(pattern) : fs::path(escaped) / pattern;
  glob_t found{};
  const std::unique_ptr<glob_t, decltype(&globfree)> owner(&found, &globfree);
  if (glob(whole.c_str(), GLOB_NOSORT | GLOB_TILDE, nullptr, &found) != 0) return {};
  std::vector<fs::path> files(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  std::ranges::sort(files);
  return files;
}

std::vector<std::string> patterns_of(const Options& options, const std::string& name) {
  const std::string raw = options.required(name);
  for (const std::string& whole : {raw, unquote(trim(raw))}) {
    if (is_there(options.folder(name) / whole)) return {whole};
  }
  std::vector<std::string> patterns = split_list(unquote(trim(raw)));
  for (std::string& pattern : patterns) pattern = unquote(pattern);
  std::erase(patterns, "");
  return patterns;
}

}  // namespace

std::vector<fs::path> list_files(const Options& options, const std::string& name) {
  const fs::path folder = options.folder(name);
  std::vector<fs::path> files;
  std::set<fs::path> seen;
  for (const std::string& pattern : patterns_of(options, name)) {
    const std::vector<fs::path> found = matches(folder, pattern);
    if (found.empty()) options.reject(name, "there is no file " + (folder / pattern).string());
    for (const fs::path& file : found) {
      std::error_code dangling;
      const fs::path real = fs::canonical(file, dangling);
      if (!seen.insert(dangling ? file : real).second) {
        options.reject(name, file.string() + " is named twice");
      }
      files.push_back(file);
    }
  }
  if (files.empty()) options.reject(name, "it names no file");
  return files;
}

fs::path one_file(const Options& options, const std::string& name) {
  const std::vector<fs::path> files = list_files(options, name);
  if (files.size() != 1) {
    options.reject(name, fmt::format("it names {} files, not one", files.size()));
  }
  return files.front();
}

std::string file_list_value(std::span<const fs::path> files) {
  std::vector<std::string> items;
  for (const fs::path& file : files) {
    // Only the folder is resolved, so that the file keeps the name its user knows it by.
    const std::string path = fs::canonical(fs::absolute(file).parent_path()) / file.filename();
    const bool splits = path.find_first_of(",()[]") != std::string::npos;
    items.push_back(splits ? quote(path) : config_value(path));
  }
  return fmt::format("{}", fmt::join(items, ", "));
}

void check_not_input(const fs::path& output, std::span<const fs::path> inputs) {
  for (const fs::path& input : inputs) {
    std::error_code missing;
    if (equivalent(input, output, missing)) {
      refuse("the output {} is also an input", output.string());
    }
  }
}

}  // namespace skypoles::cli
