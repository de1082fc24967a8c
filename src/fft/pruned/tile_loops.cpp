#include <algorithm>

#include "fft/pruned/tile_loops.hpp"

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fft/pruned/tile_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

// This must follow highway.h.
#include "fft/lines/butterflies-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skypoles::HWY_NAMESPACE {
namespace {

using fftw::kTileWidth;

template <class T>
HWY_INLINE void put(const Pack<T>& values, std::complex<T>* to, bool adds) {
  (adds ? values + Pack<T>::load_anywhere(to) : values).store_anywhere(to);
}

template <class T>
void interleave_rows(const T* real, const T* imaginary, Index cells, Index size,
                     std::complex<T>* points) {
  T* HWY_RESTRICT parts = as_reals(points);
  for (Index z = 0; z < std::min(cells, size); ++z) {
    parts[2 * z] = real[z];
    parts[2 * z + 1] = imaginary[z];
  }
  for (Index first = size; first < cells; first += size) {
    for (Index z = 0; z < std::min(cells - first, size); ++z) {
      parts[2 * z] += real[first + z];
      parts[2 * z + 1] += imaginary[first + z];
    }
  }
}

// With Z the transform of a + ib, that of a is (Z(n) + Z(−n)*)/2, and of b (Z(n) − Z(−n)*)/2i.
template <class T>
void separate_rows(std::complex<T>* spectrum, Index size, std::array<std::complex<T>*, 2> lines,
                   Index tiles, Index tile_stride, bool adds) {
  spectrum[size] = spectrum[0];
  for (Index tile = 0; tile < tiles; ++tile) {
    for (Index i = 0; i < kTileWidth; i += Pack<T>::kSize) {
      const Index n = tile * kTileWidth + i;
      const auto up = Pack<T>::load(spectrum + n);
      const auto down = Pack<T>::load_anywhere(spectrum + size - n + 1 - Pack<T>::kSize).mirrored();
      put(up + down, lines[0] + tile * tile_stride + i, adds);
      put((down - up).times_i(), lines[1] + tile * tile_stride + i, adds);
    }
  }
}

/// Calls visit(n, line) for the modes n from −reach to reach.
template <class T, class Visit>
HWY_INLINE void for_each_line(const TransformedTile<T>& tile, int reach, Visit visit) {
  constexpr int kSize = Pack<T>::kSize;
  constexpr int kSquares = kTileWidth / kSize;
  for (const auto [begin, end] : {std::array{-reach, 0}, std::array{0, reach + 1}}) {
    const std::complex<T>* origin = tile.columns + (begin < 0 ? tile.size : 0);
    for (int first = begin; first < end; first += kSize) {
      std::array<Packs<T, kSquares>, kSize> lines;
#pragma GCC unroll 8
      for (int part = 0; part < kSquares; ++part) {
        Packs<T, kSize> square;
#pragma GCC unroll 8
        for (int i = 0; i < kSize; ++i) {
          square[i] = Pack<T>::load_anywhere(origin + (part * kSize + i) * tile.stride + first);
        }
        if constexpr (kSize > 1) transpose(square);
#pragma GCC unroll 8
        for (int i = 0; i < kSize; ++i) lines[i][part] = square[i];
      }
      for (int i = 0; i < std::min(kSize, end - first); ++i) visit(first + i, lines[i]);
    }
  }
}

template <class T, std::size_t Count>
HWY_INLINE void put_weighted(const Packs<T, Count>& line, const PerPart<T>& weights,
                             std::complex<T>* to, bool adds) {
#pragma GCC unroll 8
  for (std::size_t part = 0; part < Count; ++part) {
    const auto factors = Pack<T>::load_anywhere(&weights[2 * part * Pack<T>::kSize]);
    put(Pack<T>{line[part].parts * factors.parts}, to + part * Pack<T>::kSize, adds);
  }
}

template <class T>
void send_tile(const TransformedTile<T>& tile, std::span<const Index> offsets,
               const PerPart<T>* weights, std::complex<T>* parcels, bool adds) {
  const auto reach = static_cast<int>(offsets.size() / 2);
  for_each_line(tile, reach, [=](int n, const auto& line) HWY_ATTR {
    put_weighted(line, weights[reach + n], parcels + offsets[reach + n], adds);
  });
}

template <class T>
void gather_tile(const std::complex<T>* first, Index plane_stride, Index planes, Index size,
                 std::complex<T>* tile) {
  for (Index plane = 0, row = 0; plane < planes; ++plane, first += plane_stride) {
    __builtin_prefetch(first + 2 * kTileWidth, 0, 2);
    for (Index i = 0; i < kTileWidth; i += Pack<T>::kSize) {
      put(Pack<T>::load(first + i), tile + row * kTileWidth + i, plane >= size);
    }
    if (++row == size) row = 0;
  }
}

template <class T>
HWY_FLATTEN void add_tile(const TransformedTile<T>& tile, const TileWeights<T>& weights, T step,
                          const ModeSet::Sheet& sheet, Index first, std::complex<T>* field) {
  int reach = sheet.rows.back().nx;
  while (reach >= 0 && sheet.row(reach).length <= first) --reach;
  for_each_line(tile, reach, [&](int nx, const auto& line) HWY_ATTR {
    const ModeSet::Row& row = sheet.row(nx);
    const Index count = row.length - first;
    std::complex<T>* sums = field + row.offset + first;
    const PerPart<T> weight = weights.at(static_cast<T>(nx) * step);
    __builtin_prefetch(sums + 2 * kTileWidth, 0, 2);
    if (count >= kTileWidth) return put_weighted(line, weight, sums, true);
    std::array<std::complex<T>, kTileWidth> values;
    put_weighted(line, weight, values.data(), false);
    for (Index i = 0; i < count; ++i) sums[i] += values[i];
  });
}

template <class T>
TileLoops<T> tile_loops_of() {
  return {&interleave_rows<T>, &separate_rows<T>, &send_tile<T>, &gather_tile<T>, &add_tile<T>};
}

}  // namespace

TileLoops<float> single_tile_loops() { return tile_loops_of<float>(); }
TileLoops<double> double_tile_loops() { return tile_loops_of<double>(); }

}  // namespace skypoles::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles {

HWY_EXPORT(single_tile_loops);
HWY_EXPORT(double_tile_loops);

template <>
TileLoops<float> TileLoops<float>::for_processor() {
  return HWY_DYNAMIC_DISPATCH(single_tile_loops)();
}

template <>
TileLoops<double> TileLoops<double>::for_processor() {
  return HWY_DYNAMIC_DISPATCH(double_tile_loops)();
}

}  // namespace skypoles
#endif
