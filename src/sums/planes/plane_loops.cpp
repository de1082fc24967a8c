#include "sums/planes/plane_loops.hpp"

#include <algorithm>
#include <cstring>

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sums/planes/plane_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

// This must follow highway.h.
#include "fft/lines/butterflies-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skypoles::triplets::HWY_NAMESPACE {
namespace {

using skypoles::HWY_NAMESPACE::Pack;
using skypoles::HWY_NAMESPACE::Packs;

template <class T>
HWY_INLINE void add_ball_row(const std::complex<T>* values, Index length, BatchPhases<T> phases,
                             std::complex<T>* on_grid, std::complex<T>* on_offset_grid) {
  constexpr Index kAhead = 16 * kBundleSize<T>;  // The next line reads on from this row's end
  Index z = 0;
  for (; z + Pack<T>::kSize <= length; z += Pack<T>::kSize) {
    __builtin_prefetch(values + z + kAhead, 0, 2);
    const Pack<T> value = Pack<T>::load_anywhere(values + z);
    (Pack<T>::load(on_grid + z) + value * phases.on_grid).store(on_grid + z);
    (Pack<T>::load(on_offset_grid + z) + value * phases.on_offset_grid).store(on_offset_grid + z);
  }
  for (; z < length; ++z) {
    on_grid[z] += times(values[z], phases.on_grid);
    on_offset_grid[z] += times(values[z], phases.on_offset_grid);
  }
}

template <class T>
HWY_INLINE void store_transposed(Packs<T, Pack<T>::kSize> square, Line<T>* lines, Index stride,
                                 int lane) {
  if constexpr (Pack<T>::kSize > 1) transpose(square);
#pragma GCC unroll 8
  for (int i = 0; i < Pack<T>::kSize; ++i) square[i].store(&lines[i * stride].fields[lane]);
}

// The rows are added up along nz, as they are stored, and only their sums are turned into lines.
template <class T>
void fold_ball(const BallLine<T>& line, std::complex<T>* room) {
  const Index length = count_of(line.half_cells);
  const auto sums = [&](Index lane, Index grid) { return room + (2 * lane + grid) * length; };
  std::memset(static_cast<void*>(room), 0, 2 * length * kCacheLine);
  for (Index lane = 0; lane < count_of(line.lanes); ++lane) {
    if (line.lanes[lane] == nullptr) continue;
    for (const BallRow<T>& row : line.rows) {
      add_ball_row(line.lanes[lane] + row.offset, row.length, row.phases, sums(lane, 0),
                   sums(lane, 1));
    }
  }
  for (Index z = 0; z < length; z += Pack<T>::kSize) {
    const Pack<T> half_cell = Pack<T>::load(&line.half_cells[z]);
    for (int lane = 0; lane < kBundleSize<T>; lane += Pack<T>::kSize) {
      Packs<T, Pack<T>::kSize> ahead;
      Packs<T, Pack<T>::kSize> behind;
#pragma GCC unroll 8
      for (int i = 0; i < Pack<T>::kSize; ++i) {
        const Pack<T> on_grid = Pack<T>::load(sums(lane + i, 0) + z);
        const Pack<T> on_offset_grid = Pack<T>::load(sums(lane + i, 1) + z) * half_cell;
        ahead[i] = on_grid + on_offset_grid;
        behind[i] = (on_grid - on_offset_grid).conjugates();
      }
      store_transposed<T>(ahead, line.ahead + z * line.stride, line.stride, lane);
      store_transposed<T>(behind, line.behind + z * line.stride, line.stride, lane);
    }
  }
}

template <class T>
void unfold(const Line<T>* const* rows, Index column, int reach, const Reflection<T>& reflection,
            std::span<Line<T>> lines) {
  const Index size = count_of(lines);
  std::memset(static_cast<void*>(lines.data()), 0, lines.size_bytes());
  for (Index n = 0, up = 0; n <= reach; ++n, up = up + 1 == size ? 0 : up + 1) {
    const Line<T>* from = rows[n] + column;
    __builtin_prefetch(from + 2, 0, 2);
    const std::complex<T> half_cell = reflection.half_cells[n];
    for (int lane = 0; lane < kBundleSize<T>; lane += Pack<T>::kSize) {
      const auto at = [lane](const Line<T>& line) { return &line.fields[lane]; };
      const Pack<T> value = Pack<T>::load(at(*from));
      const Pack<T> on_grid{value.parts * Pack<T>::load(at(reflection.on_grid)).parts};
      const Pack<T> even = on_grid + (value - on_grid) * half_cell.real();
      const Pack<T> odd = (value - on_grid).times_i(half_cell.imag());
      (Pack<T>::load(at(lines[up])) + even + odd).store(&lines[up].fields[lane]);
      if (n == 0) continue;
      Line<T>& down = lines[up == 0 ? 0 : size - up];
      const Pack<T> image{(even - odd).parts * Pack<T>::load(at(reflection.signs)).parts};
      (Pack<T>::load(at(down)) + image).store(&down.fields[lane]);
    }
  }
}

}  // namespace

PlaneLoops<float> single_plane_loops() { return {&fold_ball<float>, &unfold<float>}; }
PlaneLoops<double> double_plane_loops() { return {&fold_ball<double>, &unfold<double>}; }

}  // namespace skypoles::triplets::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles::triplets {

HWY_EXPORT(single_plane_loops);
HWY_EXPORT(double_plane_loops);

template <>
PlaneLoops<float> PlaneLoops<float>::for_processor() {
  return HWY_DYNAMIC_DISPATCH(single_plane_loops)();
}

template <>
PlaneLoops<double> PlaneLoops<double>::for_processor() {
  return HWY_DYNAMIC_DISPATCH(double_plane_loops)();
}

}  // namespace skypoles::triplets
#endif
