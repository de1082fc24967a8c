#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tables/table.hpp"
#include "tables/text/text_fields.hpp"

namespace skypoles {

/// How a text table is written, as its first lines show.
struct TextLayout {
  char delimiter = kBlankDelimiter;
  std::vector<Column> columns{};
  std::vector<bool> holds_numbers{};  ///< For each column, in most rows
  Index first_row_offset = 0;
  std::optional<Index> rows{};        ///< If those lines are the whole file
  std::vector<std::string> doubts{};  ///< About the lines above the first row
  std::vector<bool> is_spare{};       ///< For each column: it has only words, or nothing at all

  /// A warning if a comment would be a row but for its #.
  [[nodiscard]] std::optional<std::string> doubt_about_comment(std::string_view comment) const;
};

TextLayout find_text_layout(const std::filesystem::path& path);

/// Refuses a vast run of lines without a row. A small compressed file can hold minutes' worth.
class FillerLimit {
 public:
  void count(std::string_view line);

 private:
  Index cost_ = 0;
};

}  // namespace skypoles
