#include "tables/column_guess.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <string_view>
#include <vector>

#include "core/text/parsing.hpp"
#include "tables/units.hpp"

namespace skypoles {
namespace {

/// Without case or punctuation, so that R.A. is ra, and without the number in CLASS's 1:k.
std::string bare_name(std::string_view label) {
  const std::size_t digits = label.find_first_not_of("0123456789");
  if (digits < label.size() && label[digits] == ':') label.remove_prefix(digits);
  std::string name = lower_case(label);
  std::erase_if(name, [](unsigned char c) { return std::isalnum(c) == 0; });
  return name;
}

bool has_one_of(const Column& column, const Names& names) {
  const std::string_view with_argument =
      std::string_view(column.name).substr(0, column.name.find(')'));
  return std::ranges::count(names, bare_name(name_stem(column.name))) > 0 ||
         std::ranges::count(names, bare_name(with_argument)) > 0;
}

std::string position_from(std::span<const Column> columns,
                          const std::array<std::vector<int>, 3>& found) {
  if (std::ranges::any_of(found, [](const auto& list) { return list.size() != 1; })) return {};
  return fmt::format("{}, {}, {}", reference_to(columns, found[0][0]),
                     reference_to(columns, found[1][0]), reference_to(columns, found[2][0]));
}

std::string guess_cartesian(std::span<const Column> columns) {
  std::string named =
      position_from(columns, {columns_named(columns, {"x"}), columns_named(columns, {"y"}),
                              columns_named(columns, {"z"})});
  const std::vector<int> vectors =
      columns_named(columns, {"position", "positions", "pos", "xyz", "coordinates"}, {}, 3);
  if (!named.empty() || vectors.size() != 1) return named;
  return fmt::format("{0}[0], {0}[1], {0}[2]", reference_to(columns, vectors[0]));
}

}  // namespace

std::vector<int> columns_named(std::span<const Column> columns, const Names& usual,
                               const Names& others, Index width) {
  std::vector<int> found;
  for (const Names* names : {&usual, &others}) {
    for (int column = 0; column < count_of(columns); ++column) {
      if (columns[column].width == width && has_one_of(columns[column], *names)) {
        found.push_back(column);
      }
    }
    if (!found.empty()) break;
  }
  return found;
}

ColumnGuess guess_columns(std::span<const Column> columns) {
  // Beside X and Y, a column called Z is a length.
  const bool has_x_and_y =
      !columns_named(columns, {"x"}).empty() && !columns_named(columns, {"y"}).empty();
  const std::array found{
      columns_named(columns, {"ra"},
                    {"raj2000", "radeg", "rightascension", "alphaj2000", "targetra", "plugra"}),
      columns_named(columns, {"dec"},
                    {"de", "decl", "decj2000", "dej2000", "decdeg", "dedeg", "declination",
                     "deltaj2000", "targetdec", "plugdec"}),
      columns_named(columns, {has_x_and_y ? "redshift" : "z"},
                    {"redshift", "zspec", "specz", "zobs", "zcmb", "zrsd"})};
  ColumnGuess guess{position_from(columns, found), guess_cartesian(columns)};
  const std::vector<int> densities =
      columns_named(columns, {"nz"}, {"nbar", "nx", "nofz", "nbarz"});
  // NX, NY and NZ together are a vector.
  if (densities.size() == 1 && columns_named(columns, {"ny"}).empty()) {
    guess.nbar = reference_to(columns, densities[0]);
  }
  if (!guess.sky.empty() || found[0].empty() || found[1].empty()) return guess;
  guess.doubt = has_x_and_y && found[2].empty()
                    ? "beside X and Y, Z may be a length and not a redshift"
                    : "not just one column is named like each of RA, Dec and the redshift";
  return guess;
}

bool looks_like_weight(const Column& column) {
  const std::string name = lower_case(name_stem(column.name));
  const auto holds = [&](const char* part) { return name.find(part) != std::string::npos; };
  constexpr std::array kWhole{"w",   "wt",   "wei",  "wgt",  "wcp",
                              "wzf", "wnoz", "wsys", "wtot", "veto"};
  return column.width == 1 && (holds("weight") || holds("fkp") || name.starts_with("w_") ||
                               std::ranges::count(kWhole, name) > 0);
}

std::string reference_to(std::span<const Column> columns, int column) {
  const std::string& name = columns[column].name;
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '.';
  };
  const bool usable = !name.empty() && std::isalpha(static_cast<unsigned char>(name[0])) != 0 &&
                      std::ranges::all_of(name, is_plain) &&
                      std::ranges::count(columns, name, &Column::name) == 1;
  return usable ? name : fmt::format("${}", column + 1);
}

}  // namespace skypoles
