#pragma once

#include <filesystem>
#include <memory>
#include <span>
#include <string_view>

#include "core/arithmetic.hpp"

namespace skypoles {

class ByteStream;

/// The bytes of a file, decompressed on the way if it is in gzip or zstd.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path);
  InputFile(InputFile&& other) noexcept;
  InputFile& operator=(InputFile&& other) noexcept;
  ~InputFile();

  /// "gzip", "zstd" or nothing.
  [[nodiscard]] std::string_view compression() const { return compression_; }
  [[nodiscard]] bool compressed() const { return !compression_.empty(); }
  [[nodiscard]] Index size_on_disk() const { return size_on_disk_; }
  [[nodiscard]] double fraction_read() const;
  [[nodiscard]] Index offset() const;

  /// Returns how many bytes were read: fewer than asked for only at the end.
  Index read(std::span<char> bytes);

  /// In a compressed file, this decompresses all that it passes.
  void seek(Index offset);

  /// Reads what is left of a compressed file, since its checksum is at the end.
  void verify();

 private:
  std::unique_ptr<ByteStream> stream_;
  Index size_on_disk_ = 0;
  std::string_view compression_;
};

}  // namespace skypoles
