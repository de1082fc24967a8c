#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include "catalog/table.hpp"

namespace skypoles {

/// Stands for any run of spaces and tabs.
inline constexpr char kBlankDelimiter = ' ';

/// How a text table is written, as its first lines show.
struct TextLayout {
  char delimiter = kBlankDelimiter;
  std::vector<Column> columns;
  Index first_row_offset = 0;
};

TextLayout find_text_layout(const std::filesystem::path& path);

/// A line's fields without their padding and quotes. A comment or an empty row has none.
void split_fields(std::string_view line, char delimiter, std::vector<std::string_view>& fields);

}  // namespace skypoles
