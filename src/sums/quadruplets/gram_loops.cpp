#include "sums/quadruplets/gram_loops.hpp"

#include <algorithm>
#include <array>

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sums/quadruplets/gram_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace skypoles::quadruplets::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr Index kSide = 3;

/// Of three rows and three columns, whose sums stay in registers.
template <class T>
HWY_INLINE std::array<T, kSide * kSide> tile_sums(const std::array<const T*, 2 * kSide>& lines,
                                                  Range run) {
  const hn::ScalableTag<T> d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  std::array<hn::Vec<decltype(d)>, kSide * kSide> wide;
  wide.fill(hn::Zero(d));
  for (; run.size() >= lanes; run.begin += lanes) {
#pragma GCC unroll 9
    for (Index i = 0; i < kSide * kSide; ++i) {
      wide[i] = hn::MulAdd(hn::LoadU(d, lines[i / kSide] + run.begin),
                           hn::LoadU(d, lines[kSide + i % kSide] + run.begin), wide[i]);
    }
  }
  std::array<T, kSide * kSide> sums{};
#pragma GCC unroll 9
  for (Index i = 0; i < kSide * kSide; ++i) {
    sums[i] = hn::GetLane(hn::SumOfLanes(d, wide[i]));
    for (Index n = run.begin; n < run.end; ++n) {
      sums[i] += lines[i / kSide][n] * lines[kSide + i % kSide][n];
    }
  }
  return sums;
}

/// A tile at the edge repeats the last row or column.
template <class T>
void add_run(std::span<const T* const> rows, std::span<const T* const> columns, Range run,
             std::span<long double> sums) {
  const auto [height, width] = std::pair(count_of(rows), count_of(columns));
  for (Index top = 0; top < height; top += kSide) {
    for (Index left = 0; left < width; left += kSide) {
      std::array<const T*, 2 * kSide> lines{};
      for (Index i = 0; i < kSide; ++i) {
        lines[i] = rows[std::min(top + i, height - 1)];
        lines[kSide + i] = columns[std::min(left + i, width - 1)];
      }
      const auto tile = tile_sums(lines, run);
      for (Index i = 0; i < kSide * kSide; ++i) {
        const auto [row, column] = std::pair(top + i / kSide, left + i % kSide);
        if (row < height && column < width) {
          sums[row * width + column] += static_cast<long double>(tile[i]);
        }
      }
    }
  }
}

template <class T>
void add_runs(std::span<const T* const> rows, std::span<const T* const> columns, Index length,
              std::span<long double> sums) {
  constexpr Index kRun = kGramBlockBytes / sizeof(T);
  for (Index first = 0; first < length; first += kRun) {
    add_run(rows, columns, {first, std::min(first + kRun, length)}, sums);
  }
}

}  // namespace

void add_singles(std::span<const float* const> rows, std::span<const float* const> columns,
                 Index length, std::span<long double> sums) {
  add_runs(rows, columns, length, sums);
}

void add_doubles(std::span<const double* const> rows, std::span<const double* const> columns,
                 Index length, std::span<long double> sums) {
  add_runs(rows, columns, length, sums);
}

}  // namespace skypoles::quadruplets::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles::quadruplets {

HWY_EXPORT(add_singles);
HWY_EXPORT(add_doubles);

void add_dot_products(std::span<const float* const> rows, std::span<const float* const> columns,
                      Index length, std::span<long double> sums) {
  HWY_DYNAMIC_DISPATCH(add_singles)(rows, columns, length, sums);
}

void add_dot_products(std::span<const double* const> rows, std::span<const double* const> columns,
                      Index length, std::span<long double> sums) {
  HWY_DYNAMIC_DISPATCH(add_doubles)(rows, columns, length, sums);
}

}  // namespace skypoles::quadruplets
#endif
