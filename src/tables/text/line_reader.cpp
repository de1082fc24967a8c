#include "tables/text/line_reader.hpp"

#include <cerrno>
#include <utility>

#include "core/refuse.hpp"

namespace skypoles {
namespace {

constexpr Index kReadBytes = Index{1} << 17;

}  // namespace

LineReader::LineReader(const std::filesystem::path& path) : file_(path) {
  std::string head(3, '\0');
  file_.read(head);
  file_.seek(head == "\xEF\xBB\xBF" ? 3 : 0);
  if (head.starts_with("\xFF\xFE") || head.starts_with("\xFE\xFF")) {
    iconv_t decoder = iconv_open("UTF-8", "UTF-16");  // It takes the byte order from the mark
    if (reinterpret_cast<std::intptr_t>(decoder) == -1) refuse("this system's iconv lacks UTF-16");
    from_utf16_.reset(decoder);
  }
  buffer_offset_ = file_.offset();
  refill();
  if (buffer_.find('\0') != std::string::npos) {
    refuse(
        "this is binary data of an unknown format, or UTF-16 without its byte-order mark, and not "
        "text that can be read; save it as FITS, HDF5, NumPy's .npy or UTF-8");
  }
  const bool only_returns =
      buffer_.find('\n') == std::string::npos && buffer_.find('\r') != std::string::npos;
  if (only_returns) line_end_ = '\r';
}

/// Moves the whole characters to the buffer.
void LineReader::decode() {
  std::string text(2 * undecoded_.size(), '\0');
  char* from = undecoded_.data();
  char* to = text.data();
  std::size_t left = undecoded_.size();
  std::size_t room = text.size();
  errno = 0;
  iconv(from_utf16_.get(), &from, &left, &to, &room);
  if (errno == EILSEQ) refuse("the UTF-16 text is corrupt");
  buffer_.append(text.data(), to);
  undecoded_.erase(0, undecoded_.size() - left);
}

bool LineReader::refill() {
  buffer_.erase(0, cursor_);
  buffer_offset_ += std::exchange(cursor_, 0);
  std::string& bytes = from_utf16_ ? undecoded_ : buffer_;
  const std::size_t kept = bytes.size();
  bytes.resize(kept + kReadBytes);
  const Index added = file_.read(std::span(bytes).subspan(kept));
  bytes.resize(kept + added);
  if (from_utf16_ && added == 0 && kept > 0) refuse("the UTF-16 text is truncated");
  if (from_utf16_) decode();
  return added > 0;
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
  if (file_.compressed() || from_utf16_) return std::nullopt;
  return file_.size_on_disk();
}

Index line_number(const std::filesystem::path& path, Index offset) {
  LineReader lines(path);
  Index number = 1;
  while (lines.offset() < offset && lines.next()) ++number;
  return number;
}

}  // namespace skypoles
