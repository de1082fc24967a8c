#include "run/keys/parent_randoms.hpp"

#include <algorithm>
#include <filesystem>
#include <vector>

#include "config/file_list.hpp"
#include "core/progress.hpp"
#include "tables/column_binder.hpp"

namespace skypoles {
namespace {

bool has_column(const Table& table, std::string_view name) {
  return ColumnBinder(table.columns()).find(name).has_value();
}

bool holds_parents(const std::filesystem::path& file, const std::string& part) {
  try {
    const auto table = open_table(file, part);
    return has_column(*table, "TARGETID") && has_column(*table, "RA") &&
           has_column(*table, "DEC") && !has_column(*table, "Z");
  } catch (const std::runtime_error&) {
    return false;
  }
}

/// There are none if the role's files are not yet known, as in a campaign.
std::vector<std::filesystem::path> parents_beside(const Options& options, const std::string& role) {
  std::vector<std::filesystem::path> parents;
  try {
    const std::filesystem::path folder =
        absolute(list_files(options, role + ".files").front()).parent_path();
    for (const auto& entry : std::filesystem::directory_iterator(folder)) {
      const bool is_named = entry.path().filename().string().find(".ran.") != std::string::npos;
      if (is_named && holds_parents(entry, options.text(role + ".table"))) parents.push_back(entry);
    }
  } catch (const std::runtime_error&) {
    return {};
  }
  std::ranges::sort(parents);
  return parents;
}

}  // namespace

void complete_joins(Options& options, const std::string& role, const Table& table,
                    const Observer& observer) {
  const auto supply = [&](const std::string& key, const std::string& value) {
    if (options.supply(role + '.' + key, value, "its column names")) {
      note_that(observer, "{}: taking {} = {}", role, key, value);
    }
  };
  if (!has_column(table, "TARGETID_DATA")) return;
  if (!has_column(table, "Z")) supply("data-id", "TARGETID_DATA");
  if (has_column(table, "RA") || !has_column(table, "TARGETID") || options.has(role + ".join")) {
    return;
  }
  if (const auto parents = parents_beside(options, role); !parents.empty()) {
    return supply("join", file_list_value(parents));
  }
  warn_that(observer, "{0} has ids but no RA; name its parent randoms in {0}.join", role);
}

}  // namespace skypoles
