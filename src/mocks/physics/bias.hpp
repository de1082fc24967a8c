#pragma once

#include <algorithm>

namespace skypoles {

/// Of δ_g = b1 δ + b2 δ²/2 + tidal s² on large scales, where s_ij = φ_ij − δ_ij δ/3 is the shear.
struct EulerianBias {
  double b1 = 1;
  double b2 = 0;
  double tidal = 0;
};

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

  /// That of the displaced galaxies. Clipping makes it quadratic.
  [[nodiscard]] const EulerianBias& effective() const { return effective_; }

 private:
  struct Means {
    double weight = 0;
    double response = 0;  ///< ⟨∂ weight / ∂δ⟩, which is ⟨weight · δ⟩ / ⟨δ²⟩ for a Gaussian
    double empty = 0;
    double curvature = 0;       ///< ⟨∂² weight / ∂δ²⟩, likewise
    double shear_response = 0;  ///< ∂⟨weight⟩ / ∂s² for a long wave's shear
  };

  [[nodiscard]] Means means(double variance) const;

  double offset_ = 1;
  double slope_ = 0;
  double empty_fraction_ = 0;
  EulerianBias effective_;
};

}  // namespace skypoles
