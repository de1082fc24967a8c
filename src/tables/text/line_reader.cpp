#include "tables/text/line_reader.hpp"

#include <utility>

#include "core/refuse.hpp"

namespace skypoles {
namespace {

constexpr Index kReadBytes = Index{1} << 17;

void append_utf8(std::string& text, char32_t code) {
  if (code < 0x80) {
    text += static_cast<char>(code);
    return;
  }
  const int trailing = 1 + (code >= 0x800 ? 1 : 0) + (code >= 0x10000 ? 1 : 0);
  text += static_cast<char>((0xFF80U >> trailing) | (code >> (6 * trailing)));
  for (int i = trailing - 1; i >= 0; --i) {
    text += static_cast<char>(0x80U | ((code >> (6 * i)) & 0x3FU));
  }
}

}  // namespace

LineReader::LineReader(const std::filesystem::path& path) : file_(path) {
  std::string head(4, '\0');
  head.resize(file_.read(head));
  detect_encoding(head);
  buffer_offset_ = file_.offset();
  refill();
  if (buffer_.find('\0') != std::string::npos) {
    refuse("this is binary data of an unknown format; save it as FITS, HDF5, NumPy's .npy or text");
  }
  const bool only_returns =
      buffer_.find('\n') == std::string::npos && buffer_.find('\r') != std::string::npos;
  if (only_returns) line_end_ = '\r';
}

void LineReader::detect_encoding(std::string_view head) {
  const bool marked_little = head.starts_with("\xFF\xFE");
  const bool marked_big = head.starts_with("\xFE\xFF");
  // Without a mark, UTF-16 shows as a zero byte beside each ASCII character.
  const auto zeros_from = [&](int i) {
    return head.size() == 4 && head[i] == 0 && head[i + 2] == 0 && head[1 - i] != 0;
  };
  if (marked_little || zeros_from(1)) encoding_ = Encoding::utf16_little;
  if (marked_big || zeros_from(0)) encoding_ = Encoding::utf16_big;
  const Index utf8_mark = head.starts_with("\xEF\xBB\xBF") ? 3 : 0;
  file_.seek(marked_little || marked_big ? 2 : utf8_mark);
}

void LineReader::append_utf16(std::string_view bytes) {
  if (bytes.size() % 2 != 0) refuse("the UTF-16 text is truncated");
  const std::size_t high = encoding_ == Encoding::utf16_little ? 1 : 0;
  for (std::size_t i = 0; i < bytes.size(); i += 2) {
    const char32_t code = static_cast<unsigned char>(bytes[i + high]) * 256U +
                          static_cast<unsigned char>(bytes[i + 1 - high]);
    const char32_t before = std::exchange(high_surrogate_, code >> 10 == 0x36 ? code : 0);
    if (high_surrogate_ != 0) continue;
    const char32_t pair = 0x10000 + ((before & 0x3FFU) << 10) + (code & 0x3FFU);
    append_utf8(buffer_, before != 0 && code >> 10 == 0x37 ? pair : code);
  }
}

bool LineReader::refill() {
  buffer_.erase(0, cursor_);
  buffer_offset_ += std::exchange(cursor_, 0);
  if (encoding_ == Encoding::utf8) {
    const std::size_t kept = buffer_.size();
    buffer_.resize(kept + kReadBytes);
    buffer_.resize(kept + file_.read(std::span(buffer_).subspan(kept)));
    return buffer_.size() > kept;
  }
  std::string bytes(kReadBytes, '\0');
  bytes.resize(file_.read(bytes));
  append_utf16(bytes);
  return !bytes.empty();
}

std::optional<std::string_view> LineReader::next() {
  std::size_t end = buffer_.find(line_end_, cursor_);
  while (end == std::string::npos) {
    const Index searched = count_of(buffer_) - cursor_;
    if (searched > kLongestLine) refuse("a line is longer than {} bytes", kLongestLine);
    if (refill()) {
      end = buffer_.find(line_end_, searched);
    } else if (buffer_.empty()) {
      return std::nullopt;
    } else {
      end = buffer_.size();
    }
  }
  const std::string_view line = std::string_view(buffer_).substr(cursor_, end - cursor_);
  cursor_ = static_cast<Index>(std::min(end + 1, buffer_.size()));
  return line;
}

void LineReader::skip_to(Index offset) {
  if (this->offset() >= offset) return;
  // The line that holds the byte before `offset` is the last that starts too early.
  const Index before = offset - 1;
  if (seekable_size() && before > buffer_offset_ + count_of(buffer_)) {
    file_.seek(before);
    buffer_.clear();
    buffer_offset_ = before;
  }
  while (before > buffer_offset_ + count_of(buffer_)) {
    cursor_ = count_of(buffer_);
    if (!refill()) return;
  }
  cursor_ = before - buffer_offset_;
  next();
}

std::optional<Index> LineReader::seekable_size() const {
  if (file_.compressed() || encoding_ != Encoding::utf8) return std::nullopt;
  return file_.size_on_disk();
}

Index line_number(const std::filesystem::path& path, Index offset) {
  LineReader lines(path);
  Index number = 1;
  while (lines.offset() < offset && lines.next()) ++number;
  return number;
}

}  // namespace skypoles
