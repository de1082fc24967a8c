#pragma once

#include <array>
#include <vector>

#include "core/maths/curve.hpp"
#include "core/maths/sight.hpp"

namespace skypoles::gaussian {

/// Tracers of one linear field, to the lowest order of perturbation theory for each correlation.
/// Their bias is local in the initial density, and the line of sight is the x axis.
struct TreeLevel {
  struct Bias {
    double linear;         ///< b1, on large scales
    double quadratic = 0;  ///< The second derivative of their initial density by that of matter
  };

  EvenTable by_log_k;  ///< The linear power
  double growth_rate;
  std::vector<Bias> biases;

  [[nodiscard]] double linear(double k) const { return k > 0 ? by_log_k(std::log(k)) : 0; }

  // A tracer's density is Σ Kn δⁿ / n!, and these are K1, K2 and K3.
  [[nodiscard]] double kernel(int tracer, const Vec3& p) const;
  [[nodiscard]] double kernel(int tracer, const Vec3& p, const Vec3& q) const;
  [[nodiscard]] double kernel(int tracer, const Sides& p) const;

  // The wavevectors of each of these add to 0.
  [[nodiscard]] double power(int first, int second, const Vec3& q) const;
  [[nodiscard]] double bispectrum(const Int3& tracers, const Sides& q) const;
  [[nodiscard]] double trispectrum(const std::array<int, 4>& tracers,
                                   const std::array<Vec3, 4>& q) const;
};

}  // namespace skypoles::gaussian
