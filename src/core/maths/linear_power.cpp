#include "core/maths/linear_power.hpp"

#include "core/arithmetic.hpp"

// The transfer function is the fit of Eisenstein & Hu (1998), equations 26 to 31.
namespace skypoles {
namespace {

constexpr double kHubble = 0.68;
constexpr double kOmegaBaryon = 0.049;
constexpr double kTilt = 0.965;
constexpr double kCmbTemperature = 2.7255 / 2.7;

double sound_horizon(double omega_m) {
  const double h2 = square(kHubble);
  return kHubble * 44.5 * std::log(9.83 / (omega_m * h2)) /
         std::sqrt(1 + 10 * std::pow(kOmegaBaryon * h2, 0.75));
}

double suppression(double omega_m) {
  const double matter = omega_m * square(kHubble);
  const double baryons = kOmegaBaryon / omega_m;
  return 1 - 0.328 * std::log(431 * matter) * baryons +
         0.38 * std::log(22.3 * matter) * square(baryons);
}

/// The variance in spheres of 8 Mpc/h.
double variance8(const LinearPower& power) {
  constexpr double kStep = 0.005;
  double sum = 0;
  for (int i = -2000; i < 1000; ++i) {
    const double k = std::exp(i * kStep);
    const double x = 8 * k;
    sum += k * k * k * power(k) * square(3 * (std::sin(x) - x * std::cos(x)) / (x * x * x));
  }
  return sum * kStep / (2 * square(std::numbers::pi));
}

}  // namespace

LinearPower::LinearPower(double omega_m)
    : omega_m_(omega_m),
      sound_horizon_(sound_horizon(omega_m)),
      suppression_(suppression(omega_m)) {
  amplitude_ = square(kSigma8) / variance8(*this);
}

double LinearPower::operator()(double k) const {
  const double damping = 1 + square(square(0.43 * k * sound_horizon_));
  const double shape = omega_m_ * kHubble * (suppression_ + (1 - suppression_) / damping);
  const double q = k * square(kCmbTemperature) / shape;
  const double logarithm = std::log(2 * std::numbers::e + 1.8 * q);
  const double transfer = logarithm / (logarithm + (14.2 + 731 / (1 + 62.5 * q)) * q * q);
  return amplitude_ * std::pow(k, kTilt) * square(transfer);
}

}  // namespace skypoles
