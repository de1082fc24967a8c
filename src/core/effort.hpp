#pragma once

namespace skypoles {

/// What some work is expected to cost, over all ranks. The times are for the core that
/// docs/performance.md describes.
struct Effort {
  double core_seconds = 0;
  double bytes_sent = 0;

  Effort operator+(const Effort& other) const {
    return {core_seconds + other.core_seconds, bytes_sent + other.bytes_sent};
  }
  Effort operator*(double times) const { return {core_seconds * times, bytes_sent * times}; }
  Effort& operator+=(const Effort& other) { return *this = *this + other; }
};

}  // namespace skypoles
