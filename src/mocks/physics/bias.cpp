#include "mocks/physics/bias.hpp"

#include <cmath>

#include "core/arithmetic.hpp"
#include "core/refuse.hpp"

namespace skypoles {

// G = δ²/3 − s²/2, where the shear s² is independent of δ and is 2⟨δ²⟩/15 times a χ² of five
// degrees.
LagrangianBias::Means LagrangianBias::means(double variance) const {
  constexpr int kSteps = 60;
  constexpr double kStep = 0.1;
  Means sums;
  double total = 0;
  for (int i = -kSteps; i <= kSteps; ++i) {
    const double delta = i * kStep * std::sqrt(variance);
    for (int j = 1; j <= kSteps; ++j) {
      const double chi2 = square(j * kStep);
      const double chance = square(chi2) * std::exp(-(chi2 + square(i * kStep)) / 2);
      const double weight = (*this)(delta, square(delta) / 3 - variance * chi2 / 15);
      total += chance;
      sums.weight += chance * weight;
      sums.response += chance * weight * delta / variance;
      sums.empty += weight == 0 ? chance : 0;
      // A constant adds nothing to these two, but for what the sum's ends leave out.
      sums.curvature += chance * (weight - offset_) * (square(i * kStep) - 1) / variance;
      sums.shear_response += chance * (weight - offset_) * (chi2 - 5) * 3 / (4 * variance);
    }
  }
  return {sums.weight / total, sums.response / total, sums.empty / total, sums.curvature / total,
          sums.shear_response / total};
}

LagrangianBias::LagrangianBias(double bias, double variance) {
  if (bias == 1 || variance == 0) return;
  // The bias grows with this angle, from 1 at no slope to where only 2σ peaks hold galaxies.
  const auto bias_at = [&](double angle) {
    offset_ = std::cos(angle);
    slope_ = std::copysign(std::sin(angle), bias - 1) / std::sqrt(variance);
    const Means found = means(variance);
    return std::abs(found.response / found.weight);
  };
  double low = 0;
  double high = 2.4;
  if (!(bias_at(high) > std::abs(bias - 1))) {
    refuse(
        "a bias of {} is out of reach where a cell's density varies by {:.2g}; use a larger cell",
        bias, std::sqrt(variance));
  }
  while (high - low > 1e-7) {
    const double middle = (low + high) / 2;
    (bias_at(middle) > std::abs(bias - 1) ? high : low) = middle;
  }
  const Means found = means(variance);
  offset_ /= found.weight;
  slope_ /= found.weight;
  empty_fraction_ = found.empty;
  // The displacement adds to the Lagrangian terms, and cancels them if nothing is clipped.
  effective_ = {bias, found.curvature / found.weight + 8.0 / 21 * (bias - 1),
                found.shear_response / found.weight - 2.0 / 7 * (bias - 1)};
}

}  // namespace skypoles
