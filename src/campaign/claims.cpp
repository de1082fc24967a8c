#include "campaign/claims.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>

#include <cerrno>
#include <condition_variable>
#include <cstdint>
#include <cstring>
#include <mutex>
#include <thread>
#include <utility>

#include "skypoles/core/error.hpp"
#include "storage/descriptor.hpp"

namespace skypoles {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail_to_claim(const fs::path& path) {
  throw Error(fmt::format("cannot claim work through {}: {}", path.string(), std::strerror(errno)));
}

Descriptor open_or_create(const fs::path& path) {
  Descriptor file(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (!file.is_open()) fail_to_claim(path);
  return file;
}

/// Each key is one byte of an empty file.
class LockClaims final : public Claims {
 public:
  explicit LockClaims(const fs::path& folder) : path_(folder / "locks") {}

  [[nodiscard]] bool work_here() const {
    struct flock byte = byte_of(0, F_RDLCK);
    return fcntl(open_or_create(path_).number(), F_OFD_SETLK, &byte) == 0;
  }

  [[nodiscard]] std::unique_ptr<Claim> take(Digest key) const override {
    auto claim = std::make_unique<Lock>();
    claim->file = open_or_create(path_);
    struct flock byte = byte_of(key, F_WRLCK);
    if (fcntl(claim->file.number(), F_OFD_SETLK, &byte) == 0) return claim;
    if (errno != EAGAIN && errno != EACCES) fail_to_claim(path_);
    return nullptr;
  }

  [[nodiscard]] bool is_taken(Digest key) const override {
    const Descriptor file(open(path_.c_str(), O_RDONLY | O_CLOEXEC));
    struct flock byte = byte_of(key, F_RDLCK);
    return fcntl(file.number(), F_OFD_GETLK, &byte) == 0 && byte.l_type != F_UNLCK;
  }

 private:
  struct Lock : Claim {
    Descriptor file;
  };

  static struct flock byte_of(Digest key, std::int16_t type) {
    struct flock byte {};
    byte.l_type = type;
    byte.l_whence = SEEK_SET;
    byte.l_start = static_cast<off_t>(key >> 2);
    byte.l_len = 1;
    return byte;
  }

  fs::path path_;
};

/// Touches its file until it is destroyed, and then removes it.
class Lease final : public Claim {
 public:
  Lease(fs::path path, Descriptor file, std::chrono::milliseconds period)
      : path_(std::move(path)),
        file_(std::move(file)),
        heart_([this, period](const std::stop_token& stop) { beat(stop, period); }) {}
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease() override { unlink(path_.c_str()); }

 private:
  void beat(const std::stop_token& stop, std::chrono::milliseconds period) const {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any pause;
    while (!pause.wait_for(lock, stop, period, [&] { return stop.stop_requested(); })) {
      futimens(file_.number(), nullptr);
    }
  }

  fs::path path_;
  Descriptor file_;
  std::jthread heart_;
};

/// A lapsed lease is never removed, since two jobs could race to do so. The next takes a new
/// number.
class LeaseClaims final : public Claims {
 public:
  LeaseClaims(fs::path folder, std::chrono::milliseconds lease)
      : folder_(std::move(folder)), lease_(lease) {}

  [[nodiscard]] std::unique_ptr<Claim> take(Digest key) const override {
    const fs::path path = first_not_lapsed(key);
    Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
    if (file.is_open()) return std::make_unique<Lease>(path, std::move(file), lease_ / 6);
    if (errno != EEXIST) fail_to_claim(path);
    return nullptr;
  }

  [[nodiscard]] bool is_taken(Digest key) const override { return exists(first_not_lapsed(key)); }

 private:
  static double touched(const Descriptor& file) {
    struct stat status {};
    fstat(file.number(), &status);
    return static_cast<double>(status.st_mtim.tv_sec) +
           1e-9 * static_cast<double>(status.st_mtim.tv_nsec);
  }

  /// By the file system's clock, since the nodes' own may differ.
  [[nodiscard]] double now() const {
    const Descriptor clock = open_or_create(folder_ / "clock");
    futimens(clock.number(), nullptr);
    return touched(clock);
  }

  [[nodiscard]] fs::path first_not_lapsed(Digest key) const {
    for (int number = 0;; ++number) {
      fs::path path = folder_ / fmt::format("lease-{:016x}-{}", key, number);
      const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
      if (!file.is_open() ||
          now() - touched(file) < std::chrono::duration<double>(lease_).count()) {
        return path;
      }
    }
  }

  fs::path folder_;
  std::chrono::milliseconds lease_;
};

}  // namespace

std::unique_ptr<Claims> open_claims(const fs::path& folder, ClaimMethod method,
                                    std::chrono::milliseconds lease) {
  const bool locks = method == ClaimMethod::automatic ? LockClaims(folder).work_here()
                                                      : method == ClaimMethod::locks;
  if (locks) return std::make_unique<LockClaims>(folder);
  return std::make_unique<LeaseClaims>(folder, lease);
}

}  // namespace skypoles
