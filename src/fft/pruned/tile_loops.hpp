#pragma once

#include <array>
#include <complex>
#include <span>

#include "fft/modes.hpp"
#include "fft/pruned/tile_weights.hpp"

namespace skypoles {

/// A tile as FFTW leaves it: its columns lie `stride` apart, with a spare line after the last.
template <class T>
struct TransformedTile {
  const std::complex<T>* columns;
  Index stride;
  int size;
};

/// What moves numbers into and out of FFTW's tiles, whose rows are lines of kTileWidth numbers.
template <class T>
struct TileLoops {
  using Complex = std::complex<T>;

  static TileLoops for_processor();

  /// Makes two real rows the parts of a complex one, wrapped round `size` points. Points beyond the
  /// cells are left as they are.
  void (*interleave)(const T* real, const T* imaginary, Index cells, Index size, Complex* points);

  /// From the transform of such a row, which has a spare line on each side, sets or adds to the
  /// lines of both real rows in each tile. They come out doubled.
  void (*separate)(Complex* spectrum, Index size, std::array<Complex*, 2> lines, Index tiles,
                   Index tile_stride, bool adds);

  /// Sets or adds to the line at each offset, with the weighted modes from −n to n in turn.
  void (*send)(const TransformedTile<T>& tile, std::span<const Index> offsets,
               const PerPart<T>* weights, Complex* parcels, bool adds);

  /// Makes a tile of a line from each plane, wrapped round `size` points, as interleave() does.
  void (*gather)(const Complex* first, Index plane_stride, Index planes, Index size, Complex* tile);

  /// Adds the weighted modes to a sheet's rows, from nz = `first` on. qx is nx · `step`.
  void (*add)(const TransformedTile<T>& tile, const TileWeights<T>& weights, T step,
              const ModeSet::Sheet& sheet, Index first, Complex* field);
};

template <>
TileLoops<float> TileLoops<float>::for_processor();
template <>
TileLoops<double> TileLoops<double>::for_processor();

}  // namespace skypoles
