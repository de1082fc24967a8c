#include "covariance/suites.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <iomanip>
#include <set>
#include <sstream>

#include "campaign/folder.hpp"
#include "config/file_list.hpp"
#include "core/progress.hpp"
#include "core/refuse.hpp"
#include "core/text/parsing.hpp"
#include "core/text/quoting.hpp"

namespace skypoles {
namespace {

namespace fs = std::filesystem;
using MockNames = std::set<std::string>;

/// The least ends of their paths that tell them apart.
std::vector<std::string> names_of(std::vector<fs::path> folders) {
  std::vector<std::string> names(folders.size());
  for (fs::path& folder : folders) folder = canonical(folder);
  do {
    for (std::size_t i = 0; i < folders.size(); ++i) {
      names[i] = folders[i].filename().string() + (names[i].empty() ? "" : "_") + names[i];
      folders[i] = folders[i].parent_path();
    }
  } while (MockNames(names.begin(), names.end()).size() < names.size() &&
           std::ranges::any_of(folders, &fs::path::has_relative_path));
  return names;
}

/// As with files, a name that exists is taken literally.
void exclude_from(const Options& options, MockNames& names) {
  if (!options.has("exclude") || names.erase(options.raw("exclude")) > 0) return;
  for (const std::string& item : split_list(options.raw("exclude"))) {
    if (names.erase(unquote(item)) > 0) continue;
    options.reject(
        "exclude",
        fmt::format("there is no result for {}; put a name that holds a comma in double quotes",
                    excerpt(unquote(item))));
  }
}

/// Of the wanted mocks, those that every folder has.
MockNames common_mocks(std::span<const fs::path> folders, const MockNames& wanted,
                       const Observer& observer) {
  std::vector<MockNames> held;
  MockNames all;
  for (const fs::path& folder : folders) {
    MockNames own;
    std::ranges::set_intersection(results_in(folder), wanted, std::inserter(own, own.end()));
    held.emplace_back();
    for (const fs::path& file : result_files_in(folder, own)) held.back().insert(file.stem());
    all.insert(held.back().begin(), held.back().end());
  }
  MockNames common = all;
  std::vector<std::string> doubts;
  for (std::size_t i = 0; i < folders.size(); ++i) {
    std::vector<std::string> lacking;
    std::ranges::set_difference(all, held[i], std::back_inserter(lacking));
    for (const std::string& name : lacking) common.erase(name);
    if (lacking.empty()) continue;
    doubts.push_back(fmt::format("{} lacks {} mock(s), which are left out of the others too: {}",
                                 folders[i].string(), lacking.size(), exclusion_of(lacking)));
  }
  if (common.empty() && !doubts.empty()) {
    refuse("no mock has a result in all the campaigns, such as {}; they are matched by name",
           excerpt(*all.begin()));
  }
  warn_of(observer, doubts);
  return common;
}

std::vector<Suite> suites_named(const Options& options, const Observer& observer) {
  const std::vector<fs::path> sources = list_files(options, "campaign");
  const auto is_folder = [](const fs::path& path) { return is_directory(path); };
  if (std::ranges::none_of(sources, is_folder)) {
    if (options.has("exclude")) options.reject("exclude", "it is for a campaign");
    return {{sources}};
  }
  if (!std::ranges::all_of(sources, is_folder)) {
    options.reject("campaign", "give the folders of campaigns, or results, and not both");
  }
  MockNames wanted;
  for (const fs::path& folder : sources) wanted.merge(results_in(folder));
  exclude_from(options, wanted);
  const MockNames mocks = common_mocks(sources, wanted, observer);
  const std::vector<std::string> names = names_of(sources);
  std::vector<Suite> suites;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    suites.push_back({{}, sources.size() > 1 ? names[i] : ""});
    for (const std::string& mock : mocks) {
      suites.back().results.push_back(CampaignFolder::result_in(sources[i], mock));
    }
  }
  return suites;
}

}  // namespace

// The root alone opens every file to see what it is.
std::vector<Suite> list_suites(const Communicator& comm, const Options& options,
                               const Observer& observer) {
  std::ostringstream text;
  comm.on_root([&] {
    for (const Suite& suite : suites_named(options, observer)) {
      text << std::quoted(suite.name) << suite.results.size();
      for (const fs::path& result : suite.results) text << result;
    }
  });
  std::istringstream words(comm.from_root(text.str()));
  std::vector<Suite> suites;
  std::size_t count = 0;
  for (std::string name; words >> std::quoted(name) >> count;) {
    suites.push_back({std::vector<fs::path>(count), name});
    for (fs::path& result : suites.back().results) words >> result;
  }
  return suites;
}

std::string exclusion_of(std::span<const std::string> names) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("._+-").find(static_cast<char>(c)) != std::string_view::npos;
  };
  std::string list;
  for (const std::string& name : names) {
    list += (list.empty() ? "" : ",") + (std::ranges::all_of(name, is_plain) ? name : quote(name));
  }
  return shell_word(list);
}

}  // namespace skypoles
