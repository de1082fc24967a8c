#pragma once

#include <array>

#include "core/arithmetic.hpp"

namespace skypoles {

/// Equal steps, between which a function of x ≥ 0 is the polynomial through the nearest nodes.
/// The first few nodes lie below 0.
template <int kPoints>
struct LagrangeGrid {
  static constexpr int kBelowZero = kPoints / 2 - 1;

  double step;

  /// The nodes that serve up to an x.
  [[nodiscard]] Index nodes(double most) const {
    return static_cast<Index>(most / step) + kPoints + 1;
  }

  [[nodiscard]] double node(Index i) const { return static_cast<double>(i - kBelowZero) * step; }

  struct Stencil {
    Index first;
    std::array<double, kPoints> weights;
  };

  [[nodiscard]] Stencil at(double x) const {
    const double place = x * (1 / step);
    Stencil stencil{static_cast<Index>(place), kScales};
    const double t = place - static_cast<double>(stencil.first) + kBelowZero;
    double before = 1;
    double after = 1;
    for (int i = 0; i < kPoints; ++i) {
      stencil.weights[i] *= before;
      stencil.weights[kPoints - 1 - i] *= after;
      before *= t - i;
      after *= t - (kPoints - 1 - i);
    }
    return stencil;
  }

  [[nodiscard]] double interpolate(const double* values, double x) const {
    const auto [first, weights] = at(x);
    double sum = 0;
    for (int i = 0; i < kPoints; ++i) sum += weights[i] * values[first + i];
    return sum;
  }

 private:
  static constexpr std::array<double, kPoints> kScales = [] {
    std::array<double, kPoints> scales{};
    for (int i = 0; i < kPoints; ++i) {
      scales[i] = 1;
      for (int j = 0; j < kPoints; ++j) scales[i] /= i == j ? 1 : i - j;
    }
    return scales;
  }();
};

// Both keep a wave exp(i w x) to 1e-7, for w up to `top`.

/// The quick one.
inline LagrangeGrid<4> fine_grid(double top) { return {0.04 / top}; }

/// The one with few nodes.
inline LagrangeGrid<16> coarse_grid(double top) { return {0.8 / top}; }

/// What a function of this order gains from |x| to x, if its parity is that of its order.
constexpr double parity(double x, int order) { return x < 0 && order % 2 == 1 ? -1 : 1; }

}  // namespace skypoles
