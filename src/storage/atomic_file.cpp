#include "storage/atomic_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstring>
#include <random>
#include <utility>

#include "core/refuse.hpp"

namespace skypoles {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kDraftPrefix = ".skypoles-";

[[noreturn]] void refuse_existing(const fs::path& target) {
  refuse("{} exists; give --overwrite to replace it", target.string());
}

void check_replaceable(const fs::path& target, bool overwrite) {
  std::error_code ignored;
  if (!target.has_filename()) refuse("the output '{}' needs a file name", target.string());
  if (!fs::exists(fs::symlink_status(target, ignored))) return;
  if (fs::exists(target, ignored) && !fs::is_regular_file(target, ignored)) {
    refuse("the output {} is a folder or a device, not a file", target.string());
  }
  if (!overwrite) refuse_existing(target);
}

/// Makes a rename survive a power cut, on the file systems that can sync a folder.
void sync_folder(const fs::path& file) {
  const Descriptor folder(open(fs::absolute(file).parent_path().c_str(), O_RDONLY | O_CLOEXEC));
  if (folder.is_open()) fsync(folder.number());
}

}  // namespace

AtomicFile::AtomicFile(fs::path target, bool overwrite)
    : target_(std::move(target)), overwrite_(overwrite) {
  check_replaceable(target_, overwrite_);
  std::random_device entropy;
  draft_ = target_.parent_path() / fmt::format("{}{:016x}-{:08x}.part", kDraftPrefix,
                                               digest_of(target_.filename().string()), entropy());
  file_ = Descriptor(open(draft_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
  check(file_.is_open() || (errno != ENOSPC && errno != EDQUOT));
  if (!file_.is_open()) refuse("cannot write {}: {}", target_.string(), std::strerror(errno));
}

AtomicFile::~AtomicFile() { unlink(draft_.c_str()); }

void AtomicFile::check(bool succeeded) const {
  if (succeeded) return;
  throw Error(fmt::format("cannot write {}: {}", target_.string(), std::strerror(errno)));
}

void AtomicFile::reserve(std::uintmax_t bytes) const {
  // Trying for more than there is would fill the disk for a moment, and fail other jobs' writes.
  std::error_code unknown;
  const bool fits = bytes <= fs::space(draft_, unknown).available;
  errno = fits ? posix_fallocate(file_.number(), 0, static_cast<off_t>(bytes)) : ENOSPC;
  check(errno == 0 || errno == EOPNOTSUPP || errno == EINVAL);
}

void AtomicFile::write(std::span<const char> bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = ::write(file_.number(), bytes.data(), bytes.size());
    if (written < 0 && errno == EINTR) continue;
    check(written > 0);
    bytes = bytes.subspan(written);
  }
}

void AtomicFile::take_name() const {
  if (!overwrite_) {
    // Unlike rename, link fails if another job has taken the name meanwhile.
    if (link(draft_.c_str(), target_.c_str()) == 0) return;
    check_replaceable(target_, false);  // If this passes, the file system has no hard links.
  }
  check(std::rename(draft_.c_str(), target_.c_str()) == 0);
}

void AtomicFile::sync() const { check(fsync(file_.number()) == 0); }

void AtomicFile::commit() {
  sync();
  take_name();
  sync_folder(target_);
}

void check_writable(const fs::path& target, bool overwrite) {
  const AtomicFile trial(target, overwrite);
}

void check_not_input(const fs::path& output, std::span<const fs::path> inputs) {
  for (const fs::path& input : inputs) {
    std::error_code missing;
    if (equivalent(input, output, missing)) {
      refuse("the output {} is also an input", output.string());
    }
  }
}

std::optional<Digest> target_of_draft(std::string_view name) {
  if (!name.starts_with(kDraftPrefix) || !name.ends_with(".part")) return std::nullopt;
  Digest digest = 0;
  std::from_chars(name.data() + kDraftPrefix.size(), name.data() + name.size(), digest, 16);
  return digest;
}

}  // namespace skypoles
