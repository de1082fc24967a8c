#pragma once

#include <cstdint>
#include <cstring>

#include "core/arithmetic.hpp"

namespace skypoles {

template <class T>
bool has_values(const T* values, Index count) {
  return count > 0 &&
         (values[0] != 0 || std::memcmp(values, values + 1, (count - 1) * sizeof(T)) != 0);
}

/// One component of a plane of cells.
template <class T>
struct PlaneView {
  const T* values;
  Index row_stride;
  const std::uint8_t* used = nullptr;  ///< For each row, if it is known which are all zeros

  /// Null if its `cells` values are all zeros.
  [[nodiscard]] const T* row(Index y, Index cells) const {
    const T* start = values + y * row_stride;
    return (used == nullptr ? has_values(start, cells) : used[y] != 0) ? start : nullptr;
  }
};

}  // namespace skypoles
