#pragma once

#include <span>
#include <string>

#include "catalog/table.hpp"

namespace skypoles {

/// What the names of a table's columns suggest. Each is an expression, or empty.
struct ColumnGuess {
  std::string sky{};
  std::string cartesian{};
  std::string nbar{};
  std::string doubt{};  ///< Why there is no `sky`, if names for it were found
};

ColumnGuess guess_columns(std::span<const Column> columns);

bool looks_like_weight(const Column& column);

/// How an expression refers to a column: by its name if it can, and otherwise by its number.
std::string reference_to(std::span<const Column> columns, int column);

}  // namespace skypoles
