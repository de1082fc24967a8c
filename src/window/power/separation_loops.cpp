#include "window/power/separation_loops.hpp"

#include <array>

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "window/power/separation_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace skypoles::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

/// A tile of the sums stays in registers through all the steps.
template <std::size_t Rows, std::size_t Vectors, class D>
HWY_INLINE void add_tile(D d, const double* kernels, Index steps, const double* correlations,
                         Index stride, Index column, double* const* rows) {
  std::array<hn::Vec<D>, Rows * Vectors> sums;
  const auto place = [&](std::size_t i) {
    return rows[i / Vectors] + column + i % Vectors * hn::MaxLanes(d);
  };
#pragma GCC unroll 12
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = hn::LoadU(d, place(i));
  for (Index step = 0; step < steps; ++step, correlations += stride) {
#pragma GCC unroll 12
    for (std::size_t i = 0; i < sums.size(); ++i) {
      sums[i] =
          hn::MulAdd(hn::Set(d, kernels[i / Vectors * steps + step]),
                     hn::LoadU(d, correlations + column + i % Vectors * hn::Lanes(d)), sums[i]);
    }
  }
#pragma GCC unroll 12
  for (std::size_t i = 0; i < sums.size(); ++i) hn::StoreU(sums[i], d, place(i));
}

template <std::size_t Rows>
void add_rows(const double* kernels, Index steps, const double* correlations, Index stride,
              Range columns, double* const* rows) {
  constexpr hn::CappedTag<double, 8> d;
  constexpr Index kWidth = 2 * hn::MaxLanes(d);
  Index column = columns.begin;
  for (; column + kWidth <= columns.end; column += kWidth) {
    add_tile<Rows, 2>(d, kernels, steps, correlations, stride, column, rows);
  }
  for (; column < columns.end; ++column) {
    add_tile<Rows, 1>(hn::CappedTag<double, 1>(), kernels, steps, correlations, stride, column,
                      rows);
  }
}

}  // namespace

void add_matrix_product_here(std::span<const double> kernels, const double* correlations,
                             Index stride, Range columns, std::span<double* const> rows) {
  constexpr Index kRows = 6;
  const Index steps = count_of(kernels) / count_of(rows);
  Index row = 0;
  for (; row + kRows <= count_of(rows); row += kRows) {
    add_rows<kRows>(&kernels[row * steps], steps, correlations, stride, columns, &rows[row]);
  }
  for (; row < count_of(rows); ++row) {
    add_rows<1>(&kernels[row * steps], steps, correlations, stride, columns, &rows[row]);
  }
}

}  // namespace skypoles::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles {

HWY_EXPORT(add_matrix_product_here);

void add_matrix_product(std::span<const double> kernels, const double* correlations, Index stride,
                        Range columns, std::span<double* const> rows) {
  if (rows.empty()) return;
  HWY_DYNAMIC_DISPATCH(add_matrix_product_here)(kernels, correlations, stride, columns, rows);
}

}  // namespace skypoles
#endif
