#pragma once

#include <iconv.h>

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "tables/input_file.hpp"

namespace skypoles {

/// The lines of a text file however it was saved: gzipped, in UTF-16 with its byte-order mark, and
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
  /// Drops what has been read and appends more text; false at the end.
  bool refill();
  void decode();

  InputFile file_;
  std::unique_ptr<void, decltype(&iconv_close)> from_utf16_{nullptr, &iconv_close};
  std::string undecoded_;
  char line_end_ = '\n';
  std::string buffer_;
  Index buffer_offset_ = 0;
  Index cursor_ = 0;
};

/// The number, from 1, of the line that starts at `offset`. It reads the file up to there.
Index line_number(const std::filesystem::path& path, Index offset);

}  // namespace skypoles
