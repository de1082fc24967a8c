#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "core/maths/shells.hpp"
#include "observable/spectrum.hpp"

namespace skypoles::gaussian {

/// L0, L2 and L4.
inline Vec3 even_legendres(double mu) {
  const double mu2 = mu * mu;
  return {1, 1.5 * mu2 - 0.5, 0.375 + mu2 * (4.375 * mu2 - 3.75)};
}

/// The power of a mode with its shot noise, as a function of μ, at one k.
struct TotalPower {
  /// Noisy multipoles may add to less than nothing, so this part of the monopole is the least.
  static constexpr double kFloor = 0.02;

  std::array<double, 3> poles;  ///< Of orders 0, 2 and 4
  double noise;                 ///< The part of the monopole that is shot noise
  bool is_cross = false;        ///< Between two tracers it may have any sign

  [[nodiscard]] double sum_at(double mu) const { return dot(poles, even_legendres(mu)); }
  [[nodiscard]] double at(double mu) const {
    return is_cross ? sum_at(mu) : std::max(sum_at(mu), kFloor * poles[0]);
  }

  /// Splits a total into its clustering and its noise, of which one tracer has none negative.
  [[nodiscard]] std::array<double, 2> split(double total) const {
    const double own = is_cross ? noise : std::min(total, noise);
    return {total - own, own};
  }
};

/// The total power at any k, from the measured multipoles. It keeps each bin's mean.
class PowerModel {
 public:
  /// A filled bin.
  struct Node {
    Index bin;
    ShellBounds edges;
    double k;
    Index modes;
    std::array<double, 3> poles{};
    double slope = 0;  ///< Of the monopole's logarithm
  };

  /// `noise` is Σa²/I22. Refuses one tracer's spectrum without a positive monopole. That between
  /// two may have any sign.
  PowerModel(const Spectrum& power, double noise);

  /// What a bin's few modes make of the power.
  struct Mixing {
    std::array<Vec3, 3> overlaps;  ///< The mean of Lℓ Lℓ′, for the orders 0, 2 and 4
    double kept = 1;               ///< The part of it that α leaves
  };

  /// Undoes that in the first so many measured bins. An order is dropped if less than a part of its
  /// mean square tells it from the lower ones.
  void unmix(std::span<const Mixing> by_bin, double least_part);
  /// Gives the power between two tracers the mean of their slopes.
  void follow(const PowerModel& first, const PowerModel& second);

  /// Below the bins it is the first one's. Above them the clustering falls as k^−1.5.
  [[nodiscard]] TotalPower operator()(double k) const;

  [[nodiscard]] const std::vector<Node>& nodes() const { return nodes_; }
  [[nodiscard]] double kmin() const { return nodes_.front().edges[0]; }
  [[nodiscard]] double kmax() const { return nodes_.back().edges[1]; }
  [[nodiscard]] double noise() const { return noise_; }
  [[nodiscard]] bool has_quadrupole() const { return is_measured_[1]; }

  /// The k of the bins that overlap a range, and reach TotalPower's floor in some direction.
  [[nodiscard]] std::vector<double> floored_bins(const ShellBounds& range) const;

 private:
  void find_slopes();

  std::vector<Node> nodes_;
  std::array<bool, 3> is_measured_{};
  double noise_;
  bool is_cross_;
};

}  // namespace skypoles::gaussian
