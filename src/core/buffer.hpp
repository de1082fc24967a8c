#pragma once

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <type_traits>
#include <utility>

#include "core/arithmetic.hpp"

namespace skypoles {

inline constexpr Index kCacheLine = 64;

/// Zeroed memory that starts on a cache line. Large blocks come straight from the system, on huge
/// pages where it has them, and go straight back: a loop over mocks cannot fragment the heap.
class RawMemory {
 public:
  RawMemory() = default;
  explicit RawMemory(Index bytes);

  /// Below this, a block is not worth sharing between processes.
  static constexpr Index kLeastMapped = Index{2} << 20;

  /// The first bytes of an open file, of which there are at least kLeastMapped. It is empty if they
  /// cannot be mapped.
  static RawMemory of_file(int descriptor, Index bytes);

  [[nodiscard]] void* get() const { return memory_.get(); }

 private:
  struct Release {
    Index bytes;
    void operator()(void* memory) const;
  };
  std::unique_ptr<void, Release> memory_{nullptr, Release{0}};
};

/// A move-only array of zeros, aligned for any vector instruction.
template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;
  explicit Buffer(Index size) : memory_(size * static_cast<Index>(sizeof(T))), size_(size) {}

  /// With whatever the memory holds.
  Buffer(RawMemory memory, Index size) : memory_(std::move(memory)), size_(size) {}

  [[nodiscard]] Index size() const { return memory_.get() == nullptr ? 0 : size_; }
  [[nodiscard]] T* data() { return static_cast<T*>(memory_.get()); }
  [[nodiscard]] const T* data() const { return static_cast<const T*>(memory_.get()); }
  [[nodiscard]] T* at(Index offset) { return data() + offset; }
  [[nodiscard]] const T* at(Index offset) const { return data() + offset; }
  T& operator[](Index i) { return data()[i]; }
  const T& operator[](Index i) const { return data()[i]; }

  /// Grows to hold `count` values, if it has to, and then loses those that it had.
  void make_room(Index count) {
    if (size() >= count) return;
    *this = {};
    *this = Buffer(count + count / 8);
  }

  void clear() { std::fill_n(static_cast<char*>(memory_.get()), size() * sizeof(T), 0); }

 private:
  RawMemory memory_;
  Index size_ = 0;
};

/// Whether any is other than 0.
template <class T>
bool has_values(const T* values, Index count) {
  return count > 0 &&
         (values[0] != 0 || std::memcmp(values, values + 1, (count - 1) * sizeof(T)) != 0);
}

/// The real and imaginary parts in turn, a view that the standard guarantees for std::complex.
template <class T>
T* as_reals(std::complex<T>* values) {
  return reinterpret_cast<T*>(values);
}

}  // namespace skypoles
