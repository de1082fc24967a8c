#include "tables/units.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "core/text/parsing.hpp"
#include "core/text/quoting.hpp"
#include "core/text/wording.hpp"

namespace skypoles {
namespace {

struct KnownUnit {
  Quantity quantity;
  double factor;               ///< 0 for one that cannot be converted
  std::string_view spellings;  ///< As bare_unit() leaves them, between blanks
};

constexpr double kLightSpeed = 299792.458;

constexpr std::array<KnownUnit, 19> kKnownUnits{{
    {Quantity::angle, 1, " deg degs degree degrees ° "},
    {Quantity::angle, 1 / kDegree, " rad rads radian radians "},
    {Quantity::angle, 15, " h hr hour hours hourangle "},
    {Quantity::angle, 1.0 / 60, " arcmin "},
    {Quantity::angle, 1.0 / 3600, " arcsec "},
    {Quantity::redshift, 1 / kLightSpeed, " km/s kms-1 km/sec "},
    {Quantity::redshift, 1e-3 / kLightSpeed, " m/s ms-1 "},
    {Quantity::length, 1e-6, " pc/h pch-1 h-1pc "},
    {Quantity::length, 1e-3, " kpc/h kpch-1 h-1kpc ckpc/h h-1ckpc "},
    {Quantity::length, 1, " mpc/h mpch-1 h-1mpc cmpc/h h-1cmpc "},
    {Quantity::length, 1e3, " gpc/h gpch-1 h-1gpc "},
    {Quantity::length, 0, " pc kpc mpc gpc ckpc cmpc "},
    {Quantity::density, 1, " h3/mpc3 h3mpc-3 mpc-3h3 h/mpc3 mpc/h-3 1/mpc/h3 h-1mpc-3 "},
    {Quantity::density, 0, " mpc-3 1/mpc3 /mpc3 "},
    {Quantity::wavenumber, 1, " h/mpc hmpc-1 mpc-1h 1/mpc/h mpc/h-1 "},
    {Quantity::wavenumber, 1e3, " h/kpc hkpc-1 kpc-1h "},
    {Quantity::wavenumber, 0, " 1/mpc mpc-1 /mpc "},
    {Quantity::power, 1, " mpc/h3 mpc3/h3 mpc3h-3 h-3mpc3 h-1mpc3 "},
    {Quantity::power, 0, " mpc3 "},
}};

/// What files give as the unit of a pure number.
constexpr std::string_view kNoUnit = " 1 none null na n/a dimensionless unitless redshift z ";

/// In lower case, and without the marks in which the spellings of one unit differ.
std::string bare_unit(std::string_view unit) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 5> kRespelt{
      {{"little", ""}, {"comoving", ""}, {"⁻", "-"}, {"¹", "1"}, {"³", "3"}}};
  std::string bare = lower_case(with_plain_punctuation(unit));
  for (const auto& [from, to] : kRespelt) {
    for (std::size_t at = 0; (at = bare.find(from, at)) != std::string::npos;) {
      bare.replace(at, from.size(), to);
    }
  }
  constexpr std::string_view kMarks = " ^*.{}()[]$'\"";
  std::erase_if(bare, [&](char c) { return kMarks.find(c) != std::string_view::npos; });
  return bare;
}

bool is_among(const std::string& bare, std::string_view spellings) {
  return spellings.find(' ' + bare + ' ') != std::string_view::npos;
}

const KnownUnit* known_unit(const std::string& bare) {
  const auto* known = std::ranges::find_if(
      kKnownUnits, [&](const KnownUnit& unit) { return is_among(bare, unit.spellings); });
  return known == kKnownUnits.end() ? nullptr : known;
}

/// The value of a key on one line of YAML, in either of its styles.
std::optional<std::string> yaml_value(std::string_view line, std::string_view key) {
  const std::size_t at = line.find(key);
  if (at == std::string_view::npos) return std::nullopt;
  const std::string_view rest = trim(line.substr(at + key.size()));
  const std::size_t end =
      rest.starts_with('\'') ? rest.find('\'', 1) + 1 : rest.find_first_of(",}");
  return unquote(trim(rest.substr(0, end)));
}

/// The brackets that end a name, with what they hold.
std::string_view last_brackets(std::string_view name) {
  const std::size_t stem = name_stem(name).size();
  int depth = 0;
  for (std::size_t i = name.size(); i > stem; --i) {
    const char c = name[i - 1];
    depth += (c == ')' || c == ']' ? 1 : 0) - (c == '(' || c == '[' ? 1 : 0);
    if (depth == 0) return name.substr(i - 1);
  }
  return {};
}

}  // namespace

std::string doubt_about_unit(std::string_view what, Quantity quantity, std::string_view column,
                             std::string_view unit) {
  constexpr std::array kOwn{"degrees", "a redshift", "Mpc/h",     "(h/Mpc)^3",
                            "km/s",    "h/Mpc",      "(Mpc/h)^3", "a pure number"};
  return fmt::format("{} is taken as {}, but the file gives column {} the unit {}", what,
                     kOwn[static_cast<int>(quantity)], column, excerpt(unit));
}

std::optional<double> conversion(std::string_view unit, Quantity quantity) {
  const std::string bare = bare_unit(unit);
  if (bare.find_first_not_of("-_") == std::string::npos || is_among(bare, kNoUnit)) return 1;
  const KnownUnit* known = known_unit(bare);
  if (known != nullptr && known->quantity == Quantity::redshift && quantity == Quantity::velocity) {
    return known->factor / known_unit("km/s")->factor;
  }
  if (known == nullptr || known->quantity != quantity || known->factor == 0) return std::nullopt;
  return known->factor;
}

bool is_unit(std::string_view word) {
  const std::string bare = bare_unit(word);
  return bare.size() > 1 && known_unit(bare) != nullptr;
}

std::string_view name_stem(std::string_view name) {
  if (!name.ends_with(')') && !name.ends_with(']')) return name;
  const std::string_view stem = trim(name.substr(0, name.find_first_of("([")));
  return stem.empty() ? name : stem;
}

std::string stated_unit(const Column& column) {
  if (!trim(column.unit).empty()) return std::string(trim(column.unit));
  const std::string_view suffix = last_brackets(column.name);
  if (suffix.size() < 2) return {};
  const std::string_view inside = suffix.substr(1, suffix.size() - 2);
  // Round brackets may as well hold a remark, and either kind a number.
  const bool is_stated = suffix.starts_with('[') ? !parse_number(inside) : is_unit(inside);
  return std::string(is_stated ? inside : "");
}

void AstropyUnits::read_line(std::string_view line) {
  if (!line.starts_with(' ') && !line.starts_with('-')) {
    in_columns_ = trim(line) == "datatype:";
    return;
  }
  if (!in_columns_) return;
  if (line.starts_with("- ")) column_ = yaml_value(line, "name:").value_or("");
  // A column's unit comes before its type, and any free text after that.
  const std::size_t type = line.find("datatype:");
  if (const auto unit = yaml_value(line.substr(0, type), "unit:"); unit && !column_.empty()) {
    units_[column_] = *unit;
  }
  if (type != std::string_view::npos) column_.clear();
}

void AstropyUnits::apply_to(std::vector<Column>& columns) const {
  for (Column& column : columns) {
    if (units_.contains(column.name)) column.unit = units_.at(column.name);
  }
}

}  // namespace skypoles
