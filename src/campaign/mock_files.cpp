#include "campaign/mock_files.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <span>

#include "campaign/combine.hpp"
#include "campaign/folder.hpp"
#include "config/file_list.hpp"
#include "core/text.hpp"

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

void pair_by_names(const Options& options, std::span<const NamedFile> randoms,
                   std::span<MockFiles> mocks) {
  std::map<std::string, std::vector<fs::path>> by_name;
  for (const auto& [path, name] : randoms) by_name[name].push_back(path);
  for (MockFiles& mock : mocks) {
    mock.randoms = by_name[mock.name];
    if (mock.randoms.empty()) {
      options.reject("mock-randoms", "there is no file for the mock " + excerpt(mock.name));
    }
  }
}

void pair_in_order(const Options& options, std::span<const NamedFile> randoms,
                   std::span<MockFiles> mocks) {
  if (randoms.size() != mocks.size()) {
    options.reject(
        "mock-randoms",
        fmt::format(
            "there are {} files for {} mocks; put {{}} in both patterns where a mock's name stands",
            randoms.size(), mocks.size()));
  }
  std::vector<fs::path> of_data;
  std::vector<fs::path> of_randoms;
  for (std::size_t i = 0; i < mocks.size(); ++i) {
    of_data.push_back(mocks[i].data.front());
    mocks[i].randoms = {of_randoms.emplace_back(randoms[i].path)};
  }
  const Index odd = first_mispaired(of_data, of_randoms);
  if (odd == count_of(mocks)) return;
  options.reject("mock-randoms",
                 fmt::format("{} would go with {}, but the names are not numbered alike",
                             of_randoms[odd].string(), of_data[odd].string()));
}

/// A mock that lacks a cap or a chunk would be measured as it is.
void warn_of_uneven_mocks(std::span<const MockFiles> mocks, const Observer& observer) {
  for (const auto files : {&MockFiles::data, &MockFiles::randoms}) {
    const auto count = [&](const MockFiles& mock) { return (mock.*files).size(); };
    const auto [fewest, most] = std::ranges::minmax_element(mocks, {}, count);
    if (count(*fewest) == count(*most) || !observer.warning) continue;
    observer.warning(fmt::format(
        "the mock {} has {} file(s) of {}, and {} has {}", excerpt(fewest->name), count(*fewest),
        files == &MockFiles::data ? "data" : "randoms", excerpt(most->name), count(*most)));
  }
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
    mocks[places[name]].data.push_back(path);
  }
  if (options.has("mock-randoms")) {
    const std::vector<NamedFile> randoms = list_named_files(options, "mock-randoms");
    (are_named(options, "mock-randoms", randoms) ? pair_by_names : pair_in_order)(options, randoms,
                                                                                  mocks);
  }
  warn_of_uneven_mocks(mocks, observer);
  return mocks;
}

}  // namespace skypoles
