#pragma once

#include <string_view>
#include <vector>

namespace skypoles {

/// Stands for any run of spaces and tabs.
inline constexpr char kBlankDelimiter = ' ';

bool is_comment(std::string_view line);

/// A line's fields without their padding and quotes. A comment or an empty row has none.
void split_fields(std::string_view line, char delimiter, std::vector<std::string_view>& fields);

}  // namespace skypoles
