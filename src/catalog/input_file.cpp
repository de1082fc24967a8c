#include "catalog/input_file.hpp"

#include <zlib.h>

#include <cerrno>
#include <cstring>
#include <vector>

#include "core/refuse.hpp"

namespace skypoles {
namespace {

constexpr unsigned kBufferBytes = 1U << 17;

}  // namespace

void InputFile::Close::operator()(gzFile_s* file) const { gzclose(file); }

InputFile::InputFile(const std::filesystem::path& path) {
  std::error_code error;
  const auto status = std::filesystem::status(path, error);
  if (error) refuse("{}", error.message());
  if (is_directory(status)) refuse("this is a folder, not a file");
  if (!is_regular_file(status)) refuse("a pipe or device cannot be read more than once");
  size_on_disk_ = static_cast<Index>(std::filesystem::file_size(path));
  file_.reset(gzopen(path.c_str(), "rbe"));
  if (!file_) refuse("{}", std::strerror(errno));
  gzbuffer(file_.get(), kBufferBytes);
  compressed_ = gzdirect(file_.get()) == 0;
}

double InputFile::fraction_read() const {
  return fraction_of(gzoffset(file_.get()), size_on_disk_);
}

Index InputFile::offset() const { return gztell(file_.get()); }

void InputFile::check() const {
  int code = Z_OK;
  gzerror(file_.get(), &code);
  if (code == Z_OK) return;
  if (code == Z_ERRNO) refuse("{}", std::strerror(errno));
  refuse("the gzip data are {}", code == Z_BUF_ERROR ? "truncated" : "corrupt");
}

Index InputFile::read(std::span<char> bytes) {
  const std::size_t count = gzfread(bytes.data(), 1, bytes.size(), file_.get());
  check();
  return static_cast<Index>(count);
}

void InputFile::seek(Index offset) {
  if (gzseek(file_.get(), offset, SEEK_SET) >= 0) return;
  check();
  refuse("the file has no byte {}", offset);
}

void InputFile::verify() {
  std::vector<char> rest(kBufferBytes);
  while (compressed_ && read(rest) > 0) {
  }
}

}  // namespace skypoles
