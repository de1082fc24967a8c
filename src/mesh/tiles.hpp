#pragma once

#include <algorithm>
#include <complex>
#include <cstring>

#include "core/buffer.hpp"
#include "mesh/fftw.hpp"

namespace skypoles {

using fftw::kTileWidth;

/// One row of a tile.
template <class T>
void copy_line(const std::complex<T>* from, std::complex<T>* to) {
  std::memcpy(static_cast<void*>(to), from, kTileWidth * sizeof(*from));
}

/// A matrix stored as tiles of kTileWidth columns, so that a tile's transform stays in cache.
template <class T>
class Tiles {
 public:
  Tiles(Index rows, Index tiles)
      : tile_size_((rows | 1) * kTileWidth), values_(tile_size_ * tiles) {}

  [[nodiscard]] const std::complex<T>* tile(Index tile) const {
    return values_.at(tile * tile_size_);
  }
  [[nodiscard]] std::complex<T>* line(Index row, Index tile) {
    return values_.at(tile * tile_size_ + row * kTileWidth);
  }
  void clear(Index tiles) { std::fill_n(as_reals(values_.data()), 2 * tiles * tile_size_, T{0}); }

  void add_line(Index row, Index tile, const std::complex<T>* values) {
    std::complex<T>* sums = line(row, tile);
    for (Index i = 0; i < kTileWidth; ++i) sums[i] += values[i];
  }

 private:
  Index tile_size_;  ///< An odd number of lines, so that a row's lines fall in different cache sets
  Buffer<std::complex<T>> values_;
};

}  // namespace skypoles
