#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <set>
#include <string>
#include <thread>
#include <utility>

#include "core/digest.hpp"
#include "storage/descriptor.hpp"

namespace skypoles {

inline constexpr std::chrono::milliseconds kLease{30000};

/// The right to do one piece of work. It touches its file until it is destroyed, and then removes
/// it.
class Claim {
 public:
  Claim(std::filesystem::path path, Descriptor file, std::chrono::milliseconds period);
  Claim(const Claim&) = delete;
  Claim& operator=(const Claim&) = delete;
  ~Claim();

 private:
  void beat(const std::stop_token& stop, std::chrono::milliseconds period) const;

  std::filesystem::path path_;
  Descriptor file_;
  std::jthread heart_;
};

/// How jobs that share a folder keep off each other's work. A claim is a file that only one can
/// create. It lapses once it has not been touched for a lease, or at once for those who can see
/// that its process has died. File locks are not used: some file systems grant one on each node,
/// and a job on one node could not tell.
///
/// Claims only save work. If two jobs should ever hold the same one, the first result stands.
class Claims {
 public:
  explicit Claims(std::filesystem::path folder, std::chrono::milliseconds lease = kLease);

  /// Null if another holds it. The folder must exist.
  [[nodiscard]] std::unique_ptr<Claim> take(Digest key) const;
  /// Whether take() would find it held.
  [[nodiscard]] bool is_held(Digest key) const;

  /// The keys that have a file, though it may have lapsed.
  [[nodiscard]] std::set<Digest> listed() const;

  /// Those that are held.
  [[nodiscard]] std::set<Digest> held() const;

  /// Unlike is_held(), it writes nothing, which is how the file system's time is found.
  [[nodiscard]] bool seems_held_by_own_clock(Digest key) const;

 private:
  [[nodiscard]] double file_system_time() const;
  [[nodiscard]] bool has_dead_holder(const Descriptor& file) const;
  /// The file of the present claim, or else of the next, and whether there is a present one.
  template <class Clock>
  [[nodiscard]] std::pair<std::filesystem::path, bool> first_not_lapsed(Digest key,
                                                                        Clock now) const;

  std::filesystem::path folder_;
  std::chrono::milliseconds lease_;
  std::string machine_;  ///< Within which process numbers mean the same; empty if it is not known
};

}  // namespace skypoles
