#include "fields/layers/deposit_loops.hpp"

#include <array>
#include <limits>

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fields/layers/deposit_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace skypoles::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

/// The B-spline of the given order at its cells, for an object a fraction t past the first.
template <int Order, class T>
HWY_INLINE std::array<T, Order> spline(T t) {
  const T s = 1 - t;
  if constexpr (Order == 1) {
    return {1};
  } else if constexpr (Order == 2) {
    return {s, t};
  } else if constexpr (Order == 3) {
    return {s * s / 2, T{0.5} + s * t, t * t / 2};
  } else {
    constexpr T kSixth = T{1} / 6;
    const auto inner = [](T u) { return 4 * kSixth - u * u * (1 - u / 2); };
    return {s * s * s * kSixth, inner(t), inner(s), t * t * t * kSixth};
  }
}

/// The first cell and the weights of each particle of a run, found in loops that vectorise.
template <int Order, class T>
struct Stencils {
  std::array<std::array<int, kRunLength>, 3> first;
  std::array<std::array<std::array<T, kRunLength>, Order>, 3> weights;
  std::array<Index, kRunLength> corners;
  Index row_stride;
  Index plane_stride;

  HWY_INLINE Stencils(const DepositTarget<T>& target, const DepositRun<T>& run)
      : row_stride(target.row_cells * target.lanes), plane_stride(target.rows * row_stride) {
    const double shift = target.shift;
    for (int axis = 0; axis < 3; ++axis) {
      for (Index i = 0; i < kRunLength; ++i) {
        // Shifting the fraction alone keeps a rounded sum from reaching one cell too far.
        const auto cell = static_cast<int>(run.places[axis][i]);
        const double fraction = run.places[axis][i] - cell + shift;
        const auto carry = static_cast<int>(fraction);
        first[axis][i] = cell + carry;
        const std::array<T, Order> values = spline<Order>(static_cast<T>(fraction - carry));
        for (int k = 0; k < Order; ++k) weights[axis][k][i] = values[k];
      }
    }
    for (Index i = 0; i < run.size; ++i) {
      corners[i] = (first[0][i] - target.first_plane) * plane_stride + first[1][i] * row_stride +
                   Index{first[2][i]} * target.lanes;
    }
  }
};

/// Adds `values` to each row of a stencil, times that row's weight.
template <int Order, int Count, class D, class T>
HWY_INLINE void add_to_rows(D d, const std::array<hn::Vec<D>, Count>& values, const T* weights,
                            T* corner, Index row_stride, Index plane_stride) {
#pragma GCC unroll 4
  for (int i = 0; i < Order; ++i, corner += plane_stride) {
    T* row = corner;
#pragma GCC unroll 4
    for (int j = 0; j < Order; ++j, row += row_stride) {
      const auto weight = hn::Set(d, weights[(i * Order + j) * kRunLength]);
#pragma GCC unroll 16
      for (int k = 0; k < Count; ++k) {
        T* cell = row + k * hn::Lanes(d);
        hn::Store(hn::MulAdd(weight, values[k], hn::Load(d, cell)), d, cell);
      }
    }
  }
}

/// The cells of a stencil's row are adjacent, and one or more vectors hold each one's components.
template <int Order, int Lanes, class T>
void deposit_components(const DepositTarget<T>& target, const DepositRun<T>& run) {
  constexpr hn::CappedTag<T, Lanes> d;
  constexpr int kPerCell = Lanes / hn::MaxLanes(d);
  const Stencils<Order, T> stencils(target, run);
  const auto& [wx, wy, wz] = stencils.weights;
  std::array<T, kRunLength * Order * Order> across;
  for (int row = 0; row < Order * Order; ++row) {
    for (Index p = 0; p < kRunLength; ++p) {
      across[row * kRunLength + p] = wx[row / Order][p] * wy[row % Order][p];
    }
  }
  const Index size = run.size;
  T* const cells = target.cells;
  for (Index p = 0; p < size; ++p) {
    std::array<hn::Vec<decltype(d)>, std::size_t{Order} * kPerCell> along_z{};
#pragma GCC unroll 16
    for (int k = 0; k < Order * kPerCell; ++k) {
      along_z[k] = hn::Mul(hn::Load(d, &run.values[p * Lanes + k % kPerCell * hn::Lanes(d)]),
                           hn::Set(d, wz[k / kPerCell][p]));
    }
    add_to_rows<Order, Order * kPerCell>(d, along_z, &across[p], cells + stencils.corners[p],
                                         stencils.row_stride, stencils.plane_stride);
  }
}

/// With one component, the compiler makes a vector of the cells along z.
template <int Order, class T>
void deposit_alone(const DepositTarget<T>& target, const DepositRun<T>& run) {
  const Stencils<Order, T> stencils(target, run);
  const auto& [wx, wy, wz] = stencils.weights;
  for (Index p = 0; p < run.size; ++p) {
    std::array<T, Order> along_z;
    for (int k = 0; k < Order; ++k) along_z[k] = run.values[p] * wz[k][p];
    for (int i = 0; i < Order; ++i) {
      for (int j = 0; j < Order; ++j) {
        const T weight = wx[i][p] * wy[j][p];
        T* HWY_RESTRICT cell = target.cells + stencils.corners[p] + i * stencils.plane_stride +
                               j * stencils.row_stride;
#pragma omp simd
        for (int k = 0; k < Order; ++k) cell[k] += weight * along_z[k];
      }
    }
  }
}

template <int Order, class T>
void deposit_order(const DepositTarget<T>& target, const DepositRun<T>& run) {
  if (target.lanes == 1) return deposit_alone<Order>(target, run);
  if (target.lanes == kMostLanes) return deposit_components<Order, kMostLanes>(target, run);
  deposit_components<Order, kMostLanes / 2>(target, run);
}

template <class T>
void deposit_any(const DepositTarget<T>& target, const DepositRun<T>& run) {
  constexpr std::array kByOrder{&deposit_order<1, T>, &deposit_order<2, T>, &deposit_order<3, T>,
                                &deposit_order<4, T>};
  kByOrder[target.order - 1](target, run);
}

/// What the harmonics of a run's particles are made from, found in a loop that vectorises.
template <class T>
struct Directions {
  std::array<T, kRunLength> x;
  std::array<T, kRunLength> y;
  std::array<T, kRunLength> z;
  std::array<T, kRunLength> u;  ///< x² − ½
  std::array<T, kRunLength> weights;

  HWY_INLINE Directions(const DepositRun<T>& run, int weight_power) {
    const auto& [px, py, pz] = run.positions;
    for (Index i = 0; i < kRunLength; ++i) {
      // The floor is for an object at the corner of a periodic box, whose direction is not used.
      const double scale = 1 / std::sqrt(square(px[i]) + square(py[i]) + square(pz[i]) +
                                         std::numeric_limits<double>::min());
      x[i] = static_cast<T>(px[i] * scale);
      y[i] = static_cast<T>(py[i] * scale);
      z[i] = static_cast<T>(pz[i] * scale);
      u[i] = static_cast<T>(square(px[i] * scale) - 0.5);
      weights[i] = static_cast<T>(weight_to(weight_power, run.weights[i]));
    }
  }
};

/// Sets one vector of lanes, for a few particles at a time so that they share the coefficients.
template <class D, class T>
HWY_INLINE void set_lanes(D d, const Directions<T>& at, const HarmonicLanes<T>& harmonics, int lane,
                          DepositRun<T>& run) {
  constexpr int kFew = 4;
  const auto load = [&](const auto& lanes) HWY_ATTR { return hn::Load(d, &lanes[lane]); };
  for (Index p = 0; p < run.size; p += kFew) {
    std::array<hn::Vec<D>, kFew> values{};
    values.fill(load(harmonics.polar[harmonics.terms - 1]));
    for (int k = harmonics.terms - 2; k >= 0; --k) {
      for (int i = 0; i < kFew; ++i) {
        values[i] = hn::MulAdd(values[i], hn::Set(d, at.u[p + i]), load(harmonics.polar[k]));
      }
    }
    for (const auto& [a, b, c] : std::span(harmonics.factors).first(harmonics.factor_count)) {
      for (int i = 0; i < kFew; ++i) {
        const auto rest = hn::MulAdd(load(b), hn::Set(d, at.z[p + i]), load(c));
        values[i] = hn::Mul(values[i], hn::MulAdd(load(a), hn::Set(d, at.y[p + i]), rest));
      }
    }
    for (int i = 0; i < kFew; ++i) {
      const auto x = hn::MulAdd(load(harmonics.odd), hn::Set(d, at.x[p + i]), load(harmonics.even));
      hn::Store(hn::Mul(values[i], hn::Mul(x, hn::Set(d, at.weights[p + i]))), d,
                &run.values[(p + i) * harmonics.lanes + lane]);
    }
  }
}

template <int Lanes, class T>
void set_all_lanes(DepositRun<T>& run, int weight_power, const HarmonicLanes<T>& harmonics) {
  constexpr hn::CappedTag<T, Lanes> d;
  const Directions<T> directions(run, weight_power);
  for (int lane = 0; lane < Lanes; lane += hn::MaxLanes(d)) {
    set_lanes(d, directions, harmonics, lane, run);
  }
}

template <class T>
void set_any_values(DepositRun<T>& run, int weight_power, const HarmonicLanes<T>& harmonics) {
  if (harmonics.lanes == 1) return set_all_lanes<1>(run, weight_power, harmonics);
  if (harmonics.lanes == kMostLanes) return set_all_lanes<kMostLanes>(run, weight_power, harmonics);
  set_all_lanes<kMostLanes / 2>(run, weight_power, harmonics);
}

}  // namespace

void set_single(DepositRun<float>& run, int weight_power, const HarmonicLanes<float>& harmonics) {
  set_any_values(run, weight_power, harmonics);
}

void set_double(DepositRun<double>& run, int weight_power, const HarmonicLanes<double>& harmonics) {
  set_any_values(run, weight_power, harmonics);
}

void deposit_single(const DepositTarget<float>& target, const DepositRun<float>& run) {
  deposit_any(target, run);
}

void deposit_double(const DepositTarget<double>& target, const DepositRun<double>& run) {
  deposit_any(target, run);
}

}  // namespace skypoles::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles {

HWY_EXPORT(set_single);
HWY_EXPORT(set_double);
HWY_EXPORT(deposit_single);
HWY_EXPORT(deposit_double);

void set_values(DepositRun<float>& run, int weight_power, const HarmonicLanes<float>& harmonics) {
  HWY_DYNAMIC_DISPATCH(set_single)(run, weight_power, harmonics);
}

void set_values(DepositRun<double>& run, int weight_power, const HarmonicLanes<double>& harmonics) {
  HWY_DYNAMIC_DISPATCH(set_double)(run, weight_power, harmonics);
}

void deposit(const DepositTarget<float>& target, const DepositRun<float>& run) {
  HWY_DYNAMIC_DISPATCH(deposit_single)(target, run);
}

void deposit(const DepositTarget<double>& target, const DepositRun<double>& run) {
  HWY_DYNAMIC_DISPATCH(deposit_double)(target, run);
}

}  // namespace skypoles
#endif
