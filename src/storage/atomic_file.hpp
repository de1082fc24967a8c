#pragma once

#include <filesystem>
#include <optional>
#include <span>

#include "core/digest.hpp"
#include "storage/descriptor.hpp"

namespace skypoles {

/// A file that is written beside its target and takes the target's name only once it is whole and
/// on disk. If it is never committed, it is removed.
class AtomicFile {
 public:
  /// Refuses a target that exists, unless `overwrite`, or that cannot be written.
  AtomicFile(std::filesystem::path target, bool overwrite);
  ~AtomicFile();
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;

  /// Where the contents go until commit(), for libraries that open files themselves.
  [[nodiscard]] const std::filesystem::path& draft() const { return draft_; }
  /// Takes room on the disk for a file of so many bytes, or throws. The draft grows to that size.
  void reserve(std::uintmax_t bytes) const;
  void write(std::span<const char> bytes) const;
  /// Throws if what was written does not fit, which a network file system may tell only now.
  void sync() const;
  void commit();

 private:
  void check(bool succeeded) const;
  void take_name() const;

  std::filesystem::path target_;
  std::filesystem::path draft_;
  bool overwrite_;
  Descriptor file_;
};

/// Refuses now, before any work is done, a target that an AtomicFile would refuse later.
void check_writable(const std::filesystem::path& target, bool overwrite);

void check_not_input(const std::filesystem::path& output,
                     std::span<const std::filesystem::path> inputs);

/// If `name` is that of a draft, the digest of its target's file name.
std::optional<Digest> target_of_draft(std::string_view name);

}  // namespace skypoles
