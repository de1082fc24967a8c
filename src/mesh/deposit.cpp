#include "mesh/deposit.hpp"

#include <array>

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mesh/deposit.cpp"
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

/// The particles come in order of z, so of a later one's cells only the last along z are new.
template <int Order, class T>
HWY_INLINE void prefetch_cells(const Stencils<Order, T>& stencils, const T* corner, Index lanes) {
  for (int i = 0; i < Order; ++i) {
    for (int j = 0; j < Order; ++j) {
      __builtin_prefetch(
          corner + i * stencils.plane_stride + j * stencils.row_stride + (Order - 1) * lanes, 1);
    }
  }
}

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
  constexpr Index kAhead = 6;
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
    prefetch_cells(stencils, cells + stencils.corners[std::min(p + kAhead, size - 1)], Lanes);
    std::array<hn::Vec<decltype(d)>, std::size_t{Order} * kPerCell> along_z;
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

template <class T>
void set_any_values(DepositRun<T>& run, int weight_power, std::span<const Harmonic> harmonics) {
  constexpr Index kBlock = HarmonicBlock::kSize;
  const Index lanes = lanes_for(count_of(harmonics));
  HarmonicBlock block;
  std::array<Vec3, kBlock> directions;
  std::array<double, kBlock> weights;
  std::array<T, kBlock> products;
  for (Index first = 0; first < run.size; first += kBlock) {
    for (Index i = 0; i < kBlock; ++i) {
      const Particle& particle = run.particles[first + i];
      directions[i] = unit(particle.position);
      weights[i] = weight_power == 1 ? particle.weight : square(particle.weight);
    }
    block.load(directions, harmonics.back().ell());
    for (Index lane = 0; lane < count_of(harmonics); ++lane) {
      const HarmonicBlock::Values harmonic = block.evaluate(harmonics[lane]);
      for (Index i = 0; i < kBlock; ++i) products[i] = static_cast<T>(weights[i] * harmonic[i]);
      for (Index i = 0; i < kBlock; ++i) run.values[(first + i) * lanes + lane] = products[i];
    }
  }
}

}  // namespace

void set_single(DepositRun<float>& run, int weight_power, std::span<const Harmonic> harmonics) {
  set_any_values(run, weight_power, harmonics);
}

void set_double(DepositRun<double>& run, int weight_power, std::span<const Harmonic> harmonics) {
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

void set_values(DepositRun<float>& run, int weight_power, std::span<const Harmonic> harmonics) {
  HWY_DYNAMIC_DISPATCH(set_single)(run, weight_power, harmonics);
}

void set_values(DepositRun<double>& run, int weight_power, std::span<const Harmonic> harmonics) {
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
