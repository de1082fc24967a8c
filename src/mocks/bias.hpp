#pragma once

#include <algorithm>

namespace skypoles {

/// The galaxies' density in Lagrangian space, relative to the mean. To second order, the weight
///     1 + (b − 1) (δ − 4/7 G),    G = (δ² − Σ φ_ij²) / 2,
/// makes the displaced galaxies linearly biased: δ_g = b δ_m. A density cannot be negative, so the
/// weight is clipped, and its slope is raised until the large-scale bias is b again.
class LagrangianBias {
 public:
  /// `variance` is that of δ in a cell.
  LagrangianBias(double bias, double variance);

  [[nodiscard]] double operator()(double delta, double g) const {
    return std::max(0.0, offset_ + slope_ * (delta - 4.0 / 7 * g));
  }

  /// The part of the cells that clipping leaves without galaxies.
  [[nodiscard]] double empty_fraction() const { return empty_fraction_; }

 private:
  struct Means {
    double weight = 0;
    double response = 0;  ///< ⟨∂ weight / ∂δ⟩, which is ⟨weight · δ⟩ / ⟨δ²⟩ for a Gaussian
    double empty = 0;
  };

  [[nodiscard]] Means means(double variance) const;

  double offset_ = 1;
  double slope_ = 0;
  double empty_fraction_ = 0;
};

}  // namespace skypoles
