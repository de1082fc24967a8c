#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "tables/input_file.hpp"

namespace skypoles {

/// The lines of a text file however it was saved: gzipped, with a byte-order mark, in UTF-16, and
/// with any line ending. Offsets count bytes of the text as UTF-8.
class LineReader {
 public:
  static constexpr Index kLongestLine = Index{1} << 20;

  explicit LineReader(const std::filesystem::path& path);

  /// The next line, valid until the next call. It may end in a carriage return.
  std::optional<std::string_view> next();
  /// Where the next line starts.
  [[nodiscard]] Index offset() const { return buffer_offset_ + cursor_; }
  /// Moves forward to the first line that starts at `offset` or later.
  void skip_to(Index offset);

  /// Where the text ends, if skip_to() can jump without reading.
  [[nodiscard]] std::optional<Index> seekable_size() const;
  [[nodiscard]] double fraction_read() const { return file_.fraction_read(); }

 private:
  enum class Encoding { utf8, utf16_little, utf16_big };

  void detect_encoding(std::string_view head);
  /// Drops what has been read and appends more text; false at the end.
  bool refill();
  void append_utf16(std::string_view bytes);

  InputFile file_;
  Encoding encoding_ = Encoding::utf8;
  char line_end_ = '\n';
  std::string buffer_;
  Index buffer_offset_ = 0;
  Index cursor_ = 0;
  char32_t high_surrogate_ = 0;
};

/// The number, from 1, of the line that starts at `offset`. It reads the file up to there.
Index line_number(const std::filesystem::path& path, Index offset);

}  // namespace skypoles
