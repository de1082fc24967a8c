#include "config/file_list.hpp"

#include <fmt/ranges.h>
#include <glob.h>

#include <algorithm>
#include <iterator>
#include <memory>
#include <set>

#include "config/config_file.hpp"
#include "config/name_pattern.hpp"
#include "core/refuse.hpp"
#include "core/text/parsing.hpp"
#include "core/text/quoting.hpp"

namespace skypoles {
namespace {

namespace fs = std::filesystem;

bool is_there(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(path, ignored);
}

/// The folder's own name is not a pattern.
std::vector<fs::path> matches(const fs::path& folder, const std::string& pattern) {
  if (is_there(folder / pattern)) return {folder / pattern};
  const fs::path whole =
      pattern.starts_with("~/") ? fs::path(pattern) : fs::path(as_literal_glob(folder)) / pattern;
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

/// The files of one pattern, with the names that any {} stands for if `with_names`.
std::vector<NamedFile> named_matches(const fs::path& folder, const std::string& text,
                                     bool with_names) {
  std::vector<NamedFile> files;
  if (!with_names || !NamePattern::is_one(text) || is_there(folder / text)) {
    for (fs::path& file : matches(folder, text)) files.push_back({std::move(file)});
    return files;
  }
  const NamePattern pattern(text);
  for (fs::path& file : matches(folder, pattern.glob())) {
    if (auto name = pattern.name_in(file)) files.push_back({std::move(file), std::move(*name)});
  }
  return files;
}

std::vector<NamedFile> listed_files(const Options& options, const std::string& name,
                                    bool with_names) {
  const fs::path folder = options.folder(name);
  std::vector<NamedFile> files;
  std::set<fs::path> seen;
  for (const std::string& pattern : patterns_of(options, name)) {
    const std::size_t before = files.size();
    try {
      std::ranges::move(named_matches(folder, pattern, with_names), std::back_inserter(files));
    } catch (const InputError& error) {
      options.reject(name, error.what());
    }
    if (files.size() == before) {
      options.reject(name, "there is no file " + (folder / pattern).string());
    }
  }
  for (const NamedFile& file : files) {
    std::error_code dangling;
    const fs::path real = fs::canonical(file.path, dangling);
    if (!seen.insert(dangling ? file.path : real).second) {
      options.reject(name, file.path.string() + " is named twice");
    }
  }
  if (files.empty()) options.reject(name, "it names no file");
  return files;
}

}  // namespace

std::vector<fs::path> list_files(const Options& options, const std::string& name) {
  std::vector<fs::path> files;
  for (NamedFile& file : listed_files(options, name, false)) files.push_back(std::move(file.path));
  return files;
}

std::vector<NamedFile> list_named_files(const Options& options, const std::string& name) {
  return listed_files(options, name, true);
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

}  // namespace skypoles
