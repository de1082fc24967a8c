#include "tables/input_file.hpp"

#include <zlib.h>
#include <zstd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <string>
#include <utility>
#include <vector>

#include "core/refuse.hpp"

namespace skypoles {

class ByteStream {
 public:
  virtual ~ByteStream() = default;
  virtual Index read(std::span<char> bytes) = 0;
  virtual void seek(Index offset) = 0;
  [[nodiscard]] virtual Index offset() const = 0;
  [[nodiscard]] virtual Index offset_on_disk() const = 0;
};

namespace {

constexpr unsigned kBufferBytes = 1U << 17;

/// zlib passes on any other file as it is.
class GzipStream final : public ByteStream {
 public:
  explicit GzipStream(const std::filesystem::path& path)
      : file_(gzopen(path.c_str(), "rbe"), &gzclose) {
    if (!file_) refuse("{}", std::strerror(errno));
    gzbuffer(file_.get(), kBufferBytes);
  }

  [[nodiscard]] bool is_plain() const { return gzdirect(file_.get()) != 0; }

  Index read(std::span<char> bytes) override {
    const std::size_t count = gzfread(bytes.data(), 1, bytes.size(), file_.get());
    check();
    return static_cast<Index>(count);
  }

  void seek(Index offset) override {
    if (gzseek(file_.get(), offset, SEEK_SET) >= 0) return;
    check();
    refuse("the file has no byte {}", offset);
  }

  [[nodiscard]] Index offset() const override { return gztell(file_.get()); }
  [[nodiscard]] Index offset_on_disk() const override { return gzoffset(file_.get()); }

 private:
  void check() const {
    int code = Z_OK;
    gzerror(file_.get(), &code);
    if (code == Z_OK) return;
    if (code == Z_ERRNO) refuse("{}", std::strerror(errno));
    refuse("the gzip data are {}", code == Z_BUF_ERROR ? "truncated" : "corrupt");
  }

  std::unique_ptr<gzFile_s, decltype(&gzclose)> file_;
};

class ZstdStream final : public ByteStream {
 public:
  explicit ZstdStream(std::unique_ptr<ByteStream> packed) : packed_(std::move(packed)) {}

  Index read(std::span<char> bytes) override {
    ZSTD_outBuffer out{bytes.data(), bytes.size(), 0};
    while (out.pos < out.size) {
      if (in_.pos == in_.size) {
        in_ = {buffer_.data(), static_cast<std::size_t>(packed_->read(buffer_)), 0};
      }
      if (in_.size == 0 && !in_frame_) break;
      const std::size_t before = out.pos;
      const std::size_t hint = ZSTD_decompressStream(context_.get(), &out, &in_);
      if (ZSTD_isError(hint) != 0) refuse("the zstd data are corrupt: {}", ZSTD_getErrorName(hint));
      in_frame_ = hint != 0;
      if (in_.size == 0 && in_frame_ && out.pos == before) refuse("the zstd data are truncated");
    }
    offset_ += static_cast<Index>(out.pos);
    return static_cast<Index>(out.pos);
  }

  void seek(Index offset) override {
    if (offset < offset_) {
      packed_->seek(0);
      ZSTD_DCtx_reset(context_.get(), ZSTD_reset_session_only);
      in_ = {};
      in_frame_ = false;
      offset_ = 0;
    }
    std::vector<char> skipped(std::min<Index>(kBufferBytes, offset - offset_));
    while (offset_ < offset &&
           read(std::span(skipped).first(std::min(count_of(skipped), offset - offset_))) > 0) {
    }
  }

  [[nodiscard]] Index offset() const override { return offset_; }
  [[nodiscard]] Index offset_on_disk() const override { return packed_->offset_on_disk(); }

 private:
  std::unique_ptr<ByteStream> packed_;
  std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context_{ZSTD_createDCtx(), &ZSTD_freeDCtx};
  std::vector<char> buffer_ = std::vector<char>(kBufferBytes);
  ZSTD_inBuffer in_{};
  bool in_frame_ = false;
  Index offset_ = 0;
};

/// A frame, or one of the skippable frames that pzstd starts with.
bool starts_zstd(ByteStream& stream) {
  std::string head(4, '\0');
  stream.read(head);
  stream.seek(0);
  return head == "\x28\xB5\x2F\xFD" || ((head[0] & 0xF0) == 0x50 && head.ends_with("\x2A\x4D\x18"));
}

}  // namespace

InputFile::InputFile(const std::filesystem::path& path) {
  std::error_code error;
  const auto status = std::filesystem::status(path, error);
  if (error) refuse("{}", error.message());
  if (is_directory(status)) refuse("this is a folder, not a file");
  if (!is_regular_file(status)) refuse("a pipe or device cannot be read more than once");
  size_on_disk_ = static_cast<Index>(std::filesystem::file_size(path));
  auto gzip = std::make_unique<GzipStream>(path);
  if (!gzip->is_plain()) compression_ = "gzip";
  stream_ = std::move(gzip);
  if (compressed() || !starts_zstd(*stream_)) return;
  compression_ = "zstd";
  stream_ = std::make_unique<ZstdStream>(std::move(stream_));
}

InputFile::InputFile(InputFile&& other) noexcept = default;
InputFile& InputFile::operator=(InputFile&& other) noexcept = default;
InputFile::~InputFile() = default;

double InputFile::fraction_read() const {
  return fraction_of(stream_->offset_on_disk(), size_on_disk_);
}
Index InputFile::offset() const { return stream_->offset(); }
Index InputFile::read(std::span<char> bytes) { return stream_->read(bytes); }
void InputFile::seek(Index offset) { stream_->seek(offset); }

void InputFile::verify() {
  std::vector<char> rest(kBufferBytes);
  while (compressed() && read(rest) > 0) {
  }
}

}  // namespace skypoles
