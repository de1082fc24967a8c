#include "run/keys/parent_randoms.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <vector>

#include "config/file_list.hpp"
#include "core/progress.hpp"
#include "core/refuse.hpp"
#include "core/text/parsing.hpp"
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

/// That which turns the NX of a table's first rows into their WEIGHT_FKP, if one does.
std::optional<double> fkp_p0_of(Table& table) {
  constexpr double kTolerance = 1e-4;  // Either column may be in single precision
  if (!has_column(table, "NX") || !has_column(table, "WEIGHT_FKP")) return std::nullopt;
  ColumnBinder binder(table.columns());
  const int nx = binder.bind("NX", {});
  const int weight = binder.bind("WEIGHT_FKP", {});
  table.start(binder.cells(), {});
  Block block;
  const Index rows = table.read(block);
  double p0 = 0;
  double densest = 0;
  for (Index row = 0; row < rows; ++row) {
    if (!(block[nx][row] > densest)) continue;
    densest = block[nx][row];
    p0 = (1 / block[weight][row] - 1) / densest;
  }
  for (Index row = 0; row < rows; ++row) {
    if (std::abs(block[weight][row] * (1 + block[nx][row] * p0) - 1) > kTolerance) {
      return std::nullopt;
    }
  }
  return densest > 0 && p0 >= 0 && std::isfinite(p0) ? std::optional(p0) : std::nullopt;
}

}  // namespace

void complete_fkp_weight(Options& options, const std::string& role, const Table& table, Table* data,
                         const Observer& observer) {
  const std::string key = role + ".fkp-weight";
  if (!options.has(role + ".data-id") || has_column(table, "WEIGHT_FKP") ||
      lower_case(options.text(key)).find("weight_fkp") == std::string::npos) {
    return;
  }
  if (!has_column(table, "NX")) {
    return note_that(observer, "{}: taking each one's WEIGHT_FKP from its galaxy", role);
  }
  if (!options.is_of_preset(key)) {
    return warn_that(observer,
                     "{0} has no WEIGHT_FKP, so each takes its galaxy's, which is for another NX; "
                     "give fkp-p0 in place of {0}.fkp-weight",
                     role);
  }
  const std::optional<double> p0 = data == nullptr ? std::nullopt : fkp_p0_of(*data);
  if (!p0) {
    refuse("{} has NX but no WEIGHT_FKP, and the data's columns do not show their P0; give fkp-p0",
           role);
  }
  options.set(key, fmt::format("1/(1 + NX*{:.6g})", *p0));
  note_that(observer, "{}: taking fkp-weight = {}, with the data's P0", role, options.text(key));
}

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
