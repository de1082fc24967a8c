#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tables/table.hpp"

namespace skypoles {

/// What the names of a table's columns suggest. Each is an expression, or empty.
struct ColumnGuess {
  std::string sky{};
  std::string cartesian{};
  std::string nbar{};
  std::string doubt{};  ///< Why there is no `sky`, if names for it were found
};

/// In lower case, and without punctuation.
using Names = std::vector<std::string_view>;

/// The columns of this width that have one of the `usual` names, or else those with one of the
/// `others`. Case, punctuation and units do not count, and n(z) is both nz and n.
std::vector<int> columns_named(std::span<const Column> columns, const Names& usual,
                               const Names& others = {}, Index width = 1);

ColumnGuess guess_columns(std::span<const Column> columns);

bool looks_like_weight(const Column& column);

/// How an expression refers to a column: by its name if it can, and otherwise by its number.
std::string reference_to(std::span<const Column> columns, int column);

}  // namespace skypoles
