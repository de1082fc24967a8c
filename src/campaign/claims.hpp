#pragma once

#include <chrono>
#include <filesystem>
#include <memory>

#include "core/digest.hpp"

namespace skypoles {

/// How jobs that share a folder keep off each other's work.
enum class ClaimMethod {
  automatic,  ///< Locks if the file system has them, and otherwise leases
  locks,      ///< The kernel frees them the moment that a job dies
  leases,     ///< Files that a job keeps touching, and that lapse some time after it dies
};

/// The right to do one piece of work, until it is destroyed.
class Claim {
 public:
  virtual ~Claim() = default;
};

/// Claims only save work. If two jobs should ever hold the same one, the first result stands.
class Claims {
 public:
  virtual ~Claims() = default;

  /// Null if another holds it.
  [[nodiscard]] virtual std::unique_ptr<Claim> take(Digest key) const = 0;
  [[nodiscard]] virtual bool is_taken(Digest key) const = 0;
};

inline constexpr std::chrono::milliseconds kLease{30000};

/// They are kept in `folder`, which must exist.
std::unique_ptr<Claims> open_claims(const std::filesystem::path& folder, ClaimMethod method,
                                    std::chrono::milliseconds lease = kLease);

}  // namespace skypoles
