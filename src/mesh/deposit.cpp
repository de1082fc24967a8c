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

template <int Order, class T>
struct Stencil {
  std::array<Index, 3> first;
  std::array<std::array<T, Order>, 3> weights;

  HWY_INLINE Stencil(const Vec3& place, double shift) {
    for (int axis = 0; axis < 3; ++axis) {
      // Shifting the fraction alone keeps a rounded sum from reaching one cell too far.
      const auto cell = static_cast<Index>(place[axis]);
      const double fraction = place[axis] - static_cast<double>(cell) + shift;
      const auto carry = static_cast<Index>(fraction);
      first[axis] = cell + carry;
      weights[axis] = spline<Order>(static_cast<T>(fraction - static_cast<double>(carry)));
    }
  }
};

template <int Order, int Lanes, class T>
void deposit_each(const DepositTarget<T>& target, std::span<const Vec3> places, const T* values) {
  const hn::CappedTag<T, Lanes> d;
  const Index row_stride = target.row_cells * Lanes;
  const Index plane_stride = target.rows * row_stride;
  for (const Vec3& place : places) {
    const Stencil<Order, T> stencil(place, target.shift);
    const auto& [wx, wy, wz] = stencil.weights;
    T* corner = target.cells + (stencil.first[0] - target.first_plane) * plane_stride +
                stencil.first[1] * row_stride + stencil.first[2] * Lanes;
    for (std::size_t lane = 0; lane < Lanes; lane += hn::Lanes(d)) {
      std::array<hn::Vec<decltype(d)>, Order> along_z;
      for (int k = 0; k < Order; ++k) {
        along_z[k] = hn::Mul(hn::Load(d, values + lane), hn::Set(d, wz[k]));
      }
      for (int i = 0; i < Order; ++i) {
        for (int j = 0; j < Order; ++j) {
          const auto weight = hn::Set(d, wx[i] * wy[j]);
          T* cell = corner + i * plane_stride + j * row_stride + lane;
          for (int k = 0; k < Order; ++k, cell += Lanes) {
            hn::Store(hn::MulAdd(weight, along_z[k], hn::Load(d, cell)), d, cell);
          }
        }
      }
    }
    values += Lanes;
  }
}

template <int Order, class T>
void deposit_order(const DepositTarget<T>& target, std::span<const Vec3> places, const T* values) {
  if (target.lanes == 1) return deposit_each<Order, 1>(target, places, values);
  if (target.lanes == kMostLanes) return deposit_each<Order, kMostLanes>(target, places, values);
  deposit_each<Order, kMostLanes / 2>(target, places, values);
}

template <class T>
void deposit_any(const DepositTarget<T>& target, std::span<const Vec3> places, const T* values) {
  constexpr std::array kByOrder{&deposit_order<1, T>, &deposit_order<2, T>, &deposit_order<3, T>,
                                &deposit_order<4, T>};
  kByOrder[target.order - 1](target, places, values);
}

}  // namespace

void deposit_single(const DepositTarget<float>& target, std::span<const Vec3> places,
                    const float* values) {
  deposit_any(target, places, values);
}

void deposit_double(const DepositTarget<double>& target, std::span<const Vec3> places,
                    const double* values) {
  deposit_any(target, places, values);
}

}  // namespace skypoles::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles {

HWY_EXPORT(deposit_single);
HWY_EXPORT(deposit_double);

void deposit(const DepositTarget<float>& target, std::span<const Vec3> places,
             const float* values) {
  HWY_DYNAMIC_DISPATCH(deposit_single)(target, places, values);
}

void deposit(const DepositTarget<double>& target, std::span<const Vec3> places,
             const double* values) {
  HWY_DYNAMIC_DISPATCH(deposit_double)(target, places, values);
}

}  // namespace skypoles
#endif
