#include "campaign/mocks/mock_files.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <span>

#include "campaign/combine/combine.hpp"
#include "campaign/folder.hpp"
#include "config/file_list.hpp"
#include "core/progress.hpp"
#include "core/text/wording.hpp"

namespace skypoles {
namespace {

namespace fs = std::filesystem;

/// For each file, the names of the folders in which the files' paths differ.
std::vector<std::string> folders_that_differ(std::span<NamedFile* const> files) {
  // A name that recurs in one path counts as another folder each time.
  using Folder = std::pair<std::string, int>;
  std::vector<std::vector<Folder>> paths;
  std::map<Folder, std::size_t> uses;
  for (const NamedFile* file : files) {
    std::map<std::string, int> repeats;
    std::vector<Folder>& path = paths.emplace_back();
    for (const fs::path& part : absolute(file->path).lexically_normal().parent_path()) {
      ++uses[path.emplace_back(part, repeats[part]++)];
    }
  }
  std::vector<std::string> names;
  for (const std::vector<Folder>& path : paths) {
    std::string& name = names.emplace_back();
    for (const Folder& folder : path) {
      if (uses[folder] < files.size()) name += (name.empty() ? "" : "_") + folder.first;
    }
  }
  return names;
}

/// Names each file as a mock of its own.
void name_by_paths(const Options& options, std::vector<NamedFile>& files) {
  std::map<std::string, std::vector<NamedFile*>> by_name;
  for (NamedFile& file : files) by_name[file.name = mock_name(file.path)].push_back(&file);
  for (const auto& [name, alike] : by_name) {
    if (alike.size() == 1) continue;
    const std::vector<std::string> folders = folders_that_differ(alike);
    for (std::size_t i = 0; i < alike.size(); ++i) {
      if (folders[i].empty()) continue;
      alike[i]->name = by_name.size() == 1 ? folders[i] : folders[i] + '_' + name;
    }
  }
  std::map<std::string, fs::path> seen;
  for (const auto& [path, name] : files) {
    if (seen.emplace(name, path).second) continue;
    options.reject(
        "mocks",
        fmt::format(
            "{} and {} would both give {}.h5; put {{}} in the pattern where a mock's name stands",
            seen[name].string(), path.string(), name));
  }
}

bool are_named(const Options& options, const std::string& key, std::span<const NamedFile> files) {
  const auto unnamed = std::ranges::count(files, "", &NamedFile::name);
  if (unnamed > 0 && unnamed < count_of(files)) {
    options.reject(key, "put {} in all of its patterns, or in none");
  }
  return unnamed == 0;
}

using Files = std::vector<fs::path>;

/// Each mock's.
std::vector<Files> paired_by_names(const Options& options, const std::string& key,
                                   std::span<const NamedFile> files,
                                   std::span<const MockFiles> mocks) {
  std::map<std::string, Files> by_name;
  for (const auto& [path, name] : files) by_name[name].push_back(path);
  std::vector<Files> paired;
  for (const MockFiles& mock : mocks) {
    if (paired.emplace_back(by_name[mock.name]).empty()) {
      options.reject(key, "there is no file for the mock " + excerpt(mock.name));
    }
  }
  return paired;
}

std::vector<Files> paired_in_order(const Options& options, const std::string& key,
                                   std::span<const NamedFile> files,
                                   std::span<const MockFiles> mocks) {
  if (files.size() != mocks.size()) {
    options.reject(
        key,
        fmt::format(
            "there are {} files for {} mocks; put {{}} in both patterns where a mock's name stands",
            files.size(), mocks.size()));
  }
  Files of_data;
  Files others;
  std::vector<Files> paired;
  for (std::size_t i = 0; i < mocks.size(); ++i) {
    of_data.push_back(mocks[i].by_role.at("data").front());
    paired.push_back({others.emplace_back(files[i].path)});
  }
  const Index odd = first_mispaired(of_data, others);
  if (odd == count_of(mocks)) return paired;
  options.reject(key, fmt::format("{} would go with {}, but the names are not numbered alike",
                                  others[odd].string(), of_data[odd].string()));
}

/// A mock that lacks a cap or a chunk would be measured as it is.
void warn_of_uneven_mocks(std::span<const MockFiles> mocks, const std::string& role,
                          const Observer& observer) {
  const auto count = [&](const MockFiles& mock) { return mock.by_role.at(role).size(); };
  const auto [fewest, most] = std::ranges::minmax_element(mocks, {}, count);
  if (count(*fewest) == count(*most)) return;
  warn_that(observer, "the mock {} has {} file(s) of {}, and {} has {}", excerpt(fewest->name),
            count(*fewest), role, excerpt(most->name), count(*most));
}

/// Ids mean nothing in another mock, where they may well be found.
void check_shared_join(const Options& options, const std::string& key,
                       std::span<const NamedFile> files, std::span<const MockFiles> mocks,
                       const Observer& observer) {
  std::set<fs::path> joined;
  for (const NamedFile& file : files) joined.insert(weakly_canonical(file.path));
  const Index among = std::ranges::count_if(mocks, [&](const MockFiles& mock) {
    return joined.contains(weakly_canonical(mock.by_role.at("data").front()));
  });
  const char* const remedy = "put {} where a mock's name stands";
  if (among > 0 && among < count_of(mocks)) {
    options.reject(key, fmt::format("it would give one mock the galaxies of another; {}", remedy));
  }
  if (mocks.size() > 1) {
    warn_that(observer, "{} serves every mock; to give each its own, {}", key, remedy);
  }
}

void list_data_joins(const Options& options, const std::string& role, std::span<MockFiles> mocks,
                     const Observer& observer) {
  const std::string key = role + ".data-join";
  if (role.starts_with("data") || !options.has(key)) return;
  const std::vector<NamedFile> files = list_named_files(options, key);
  const bool is_own = mocks.front().by_role.contains(role);
  if (!are_named(options, key, files)) {
    if (is_own) check_shared_join(options, key, files, mocks, observer);
    return;
  }
  if (!is_own) options.reject(key, fmt::format("with {{}}, it needs each mock's own {}", role));
  const std::vector<Files> paired = paired_by_names(options, key, files, mocks);
  for (std::size_t i = 0; i < mocks.size(); ++i) mocks[i].data_joins[role] = paired[i];
}

}  // namespace

std::vector<MockFiles> list_mocks(const Options& options, const Observer& observer) {
  std::vector<NamedFile> files = list_named_files(options, "mocks");
  if (!are_named(options, "mocks", files)) name_by_paths(options, files);
  std::vector<MockFiles> mocks;
  std::map<std::string, std::size_t> places;
  for (const auto& [path, name] : files) {
    if (name.starts_with('.')) {
      options.reject("mocks",
                     fmt::format("{} would give a hidden result, {}.h5", path.string(), name));
    }
    if (places.emplace(name, mocks.size()).second) mocks.push_back({name, {}});
    mocks[places[name]].by_role["data"].push_back(path);
  }
  for (const auto& [role, key] : std::span(kMockKeys).subspan(1)) {
    if (!options.has(key)) continue;
    const std::vector<NamedFile> others = list_named_files(options, key);
    const auto paired = (are_named(options, key, others) ? paired_by_names : paired_in_order)(
        options, key, others, mocks);
    for (std::size_t i = 0; i < mocks.size(); ++i) mocks[i].by_role[role] = paired[i];
  }
  for (const auto& [role, own] : mocks.front().by_role) warn_of_uneven_mocks(mocks, role, observer);
  for (const auto& [role, key] : kMockKeys) list_data_joins(options, role, mocks, observer);
  return mocks;
}

}  // namespace skypoles
