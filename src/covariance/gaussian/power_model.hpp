#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "observable/spectrum.hpp"
#include "sums/shell_means.hpp"

namespace skypoles::gaussian {

/// The power of a mode with its shot noise, as a function of μ, at one k.
struct TotalPower {
  /// Noisy multipoles may add to less than nothing, so this part of the monopole is the least.
  static constexpr double kFloor = 0.02;

  std::array<double, 3> poles;  ///< Of orders 0, 2 and 4
  double noise;                 ///< The part of the monopole that is shot noise

  [[nodiscard]] double sum_at(double mu) const {
    const double mu2 = mu * mu;
    return poles[0] + poles[1] * (1.5 * mu2 - 0.5) +
           poles[2] * (0.375 + mu2 * (4.375 * mu2 - 3.75));
  }
  [[nodiscard]] double at(double mu) const { return std::max(sum_at(mu), kFloor * poles[0]); }

  /// Splits a total into its clustering and its noise, of which neither is negative.
  [[nodiscard]] std::array<double, 2> split(double total) const {
    return {std::max(total - noise, 0.0), std::min(total, noise)};
  }
};

/// The total power at any k, from the measured multipoles. It keeps each bin's mean.
class PowerModel {
 public:
  /// `noise` is Σa²/I22. Refuses one tracer's spectrum without a positive monopole. That between
  /// two may have any sign, and has no slopes.
  PowerModel(const Spectrum& power, double noise);

  /// Takes out what the few directions of a box's modes mix into each multipole. Collective.
  void unmix(const ShellMeans& means, const Vec3& los);

  /// The same clustering, seen with other weights.
  [[nodiscard]] PowerModel with_noise_times(double factor) const;

  /// Below the bins it is the first one's. Above them the clustering falls as k^−1.5.
  [[nodiscard]] TotalPower operator()(double k) const;

  [[nodiscard]] double kmin() const { return nodes_.front().edges[0]; }
  [[nodiscard]] double kmax() const { return nodes_.back().edges[1]; }
  [[nodiscard]] bool has_quadrupole() const { return is_measured_[1]; }

  /// The k of the bins that overlap a range, and reach TotalPower's floor in some direction.
  [[nodiscard]] std::vector<double> floored_bins(const ShellBounds& range) const;

 private:
  struct Node {
    Index bin;
    ShellBounds edges;
    double k;
    std::array<double, 3> poles{};
    double slope = 0;  ///< Of the monopole's logarithm
  };

  void find_slopes();

  std::vector<Node> nodes_;
  std::array<bool, 3> is_measured_{};
  double noise_;
  bool is_cross_;
};

}  // namespace skypoles::gaussian
