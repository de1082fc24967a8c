#include "tables/column_binder.hpp"

#include <algorithm>

#include "core/refuse.hpp"
#include "core/text/parsing.hpp"
#include "core/text/wording.hpp"
#include "tables/units.hpp"

namespace skypoles {
namespace {

template <class Matches>
std::optional<int> only_match(std::span<const Column> columns, std::string_view name,
                              Matches matches) {
  std::optional<int> found;
  for (int column = 0; column < count_of(columns); ++column) {
    if (!matches(columns[column].name)) continue;
    if (found) {
      refuse("{} could be column ${}, {}, or column ${}, {}", excerpt(name), *found + 1,
             describe_column(columns, *found), column + 1, describe_column(columns, column));
    }
    found = column;
  }
  return found;
}

}  // namespace

std::optional<int> ColumnBinder::find(std::string_view name) const {
  const auto exact = [&](const std::string& other) { return other == name; };
  if (const auto column = only_match(columns_, name, exact)) return column;
  const auto loose = [&](const std::string& other) {
    return lower_case(other) == lower_case(name);
  };
  if (const auto column = only_match(columns_, name, loose)) return column;
  const auto stem = [&](const std::string& other) { return name_stem(other) == name; };
  if (const auto column = only_match(columns_, name, stem)) return column;
  return only_match(columns_, name, [&](const std::string& other) {
    return lower_case(name_stem(other)) == lower_case(name);
  });
}

int ColumnBinder::numbered(std::string_view name) const {
  const std::string_view digits = name.substr(1);
  const bool whole = digits.find_first_not_of("0123456789") == std::string_view::npos;
  const double number = whole ? parse_number(digits).value_or(0) : 0;
  if (number < 1 || number > static_cast<double>(columns_.size())) {
    refuse("there is no column {}; they run from $1 to ${}", excerpt(name), columns_.size());
  }
  return static_cast<int>(number) - 1;
}

int ColumnBinder::named(std::string_view name) const {
  if (const auto column = find(name)) return *column;
  std::vector<std::string> names;
  for (const Column& column : columns_) {
    if (!column.name.empty()) names.push_back(column.name);
  }
  if (names.empty()) {
    refuse("there is no column {}, as no line names the {} columns; call them $1, $2 and so on",
           excerpt(name), columns_.size());
  }
  refuse("there is no column {} among {}{}", excerpt(name), list_columns(columns_),
         suggestion(name, names));
}

int ColumnBinder::bind(std::string_view name, std::optional<Index> element) {
  const int column = name.starts_with('$') ? numbered(name) : named(name);
  const Index width = columns_[column].width;
  const std::string shown = describe_column(columns_, column);
  if (width == 0) {
    refuse("column {} does not hold plain numbers{}", shown,
           columns_[column].is_text ? "; compare it by == or != with a text in quotes" : "");
  }
  if (!element && width == 3) element = axis_;
  if (element ? *element >= width : width > 1) {
    refuse("column {} has {} in each row; write {}[0] to {}[{}]", shown, width, name, name,
           width - 1);
  }
  return slot_of({column, element.value_or(0)});
}

std::optional<int> ColumnBinder::bind_text(std::string_view name) {
  const std::optional<int> column = name.starts_with('$') ? numbered(name) : find(name);
  if (!column || !columns_[*column].is_text) return std::nullopt;
  return slot_of({.column = *column, .as_text = true});
}

std::vector<int> ColumnBinder::bind_bits(std::string_view name) {
  const int column = name.starts_with('$') ? numbered(name) : named(name);
  if (columns_[column].width == 0) refuse_non_integers(columns_, column);
  std::vector<int> slots(columns_[column].width);
  for (Index i = 0; i < count_of(slots); ++i) slots[i] = slot_of({column, i, true});
  return slots;
}

Cell ColumnBinder::id_cell(std::string_view name) const {
  const int column = name.starts_with('$') ? numbered(name) : named(name);
  if (columns_[column].width != 1) refuse_non_integers(columns_, column);
  return {column, 0, true};
}

int ColumnBinder::slot_of(const Cell& cell) {
  const auto slot = std::ranges::find(cells_, cell) - cells_.begin();
  if (slot == count_of(cells_)) cells_.push_back(cell);
  return static_cast<int>(slot);
}

}  // namespace skypoles
