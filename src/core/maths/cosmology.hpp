#pragma once

#include <span>
#include <vector>

#include "core/arithmetic.hpp"

namespace skypoles {

/// Matter, curvature and dark energy with w = w0 + wa (1 − a), and no radiation. Distances are
/// comoving, along the line of sight, in Mpc/h.
class Cosmology {
 public:
  explicit Cosmology(double omega_m, double omega_k = 0, double w0 = -1, double wa = 0);

  [[nodiscard]] double omega_m() const { return omega_m_; }
  /// For any redshift ≥ 0.
  [[nodiscard]] double distance(double redshift) const;
  /// The same for many redshifts, in place.
  void to_distances(std::span<double> redshifts) const;

  /// The inverse of distance().
  [[nodiscard]] double redshift(double distance) const;
  /// H(z) / H(0).
  [[nodiscard]] double expansion(double redshift) const;

  /// The linear growth factor, 1 today.
  [[nodiscard]] double growth(double redshift) const;
  /// d ln(growth) / d ln(a).
  [[nodiscard]] double growth_rate(double redshift) const;

 private:
  /// For cubic Hermite interpolation in s = 1 − (1+z)^(−1/2), which maps all z to [0, 1).
  struct Interval {
    double first;
    double rise;
    double extra_start_slope;  ///< Beyond the rise, as is the next
    double extra_end_slope;
  };

  [[nodiscard]] double slope(double s) const;
  [[nodiscard]] double unnormalised_growth(double redshift) const;

  double omega_m_;
  double omega_k_;
  double w0_;
  double wa_;
  std::vector<Interval> intervals_;
};

/// Right ascension and declination are in degrees.
Vec3 sky_to_cartesian(double ra, double dec, double distance);
/// Right ascension in [0, 360), declination and distance.
Vec3 cartesian_to_sky(const Vec3& position);

}  // namespace skypoles
