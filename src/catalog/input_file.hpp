#pragma once

#include <filesystem>
#include <memory>
#include <span>

#include "core/arithmetic.hpp"

struct gzFile_s;

namespace skypoles {

/// The bytes of a file, inflated on the way if it is gzipped.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path);

  [[nodiscard]] bool compressed() const { return compressed_; }
  [[nodiscard]] Index size_on_disk() const { return size_on_disk_; }
  [[nodiscard]] double fraction_read() const;
  [[nodiscard]] Index offset() const;

  /// Returns how many bytes were read: fewer than asked for only at the end.
  Index read(std::span<char> bytes);
  /// In a gzipped file, this inflates all that it passes.
  void seek(Index offset);
  /// Reads what is left of a gzipped file, since its checksum is at the end.
  void verify();

 private:
  struct Close {
    void operator()(gzFile_s* file) const;
  };
  void check() const;

  std::unique_ptr<gzFile_s, Close> file_;
  Index size_on_disk_ = 0;
  bool compressed_ = false;
};

}  // namespace skypoles
