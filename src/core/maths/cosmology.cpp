#include "core/maths/cosmology.hpp"

#include <boost/math/quadrature/gauss.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta4.hpp>
#include <utility>

#include "core/refuse.hpp"

namespace skypoles {
namespace {

constexpr double kHubbleDistance = 299792.458 / 100;
constexpr int kIntervals = 2048;
using Quadrature = boost::math::quadrature::gauss<double, 30>;

}  // namespace

Cosmology::Cosmology(double omega_m, double omega_k, double w0, double wa)
    : omega_m_(omega_m), omega_k_(omega_k), w0_(w0), wa_(wa) {
  if (!(omega_m > 0 && omega_m <= 1)) refuse("omega-m must be in (0, 1], not {}", omega_m);
  double distance = 0;
  for (int i = 1; i <= kIntervals; ++i) {
    const double end = static_cast<double>(i) / kIntervals;
    const double start = end - 1.0 / kIntervals;
    const double next =
        distance + Quadrature::integrate([this](double s) { return slope(s); }, start, end);
    const double rise = next - distance;
    intervals_.push_back({std::exchange(distance, next), rise, slope(start) / kIntervals - rise,
                          slope(end) / kIntervals - rise});
  }
  if (!std::isfinite(distance)) {
    refuse("omega-m = {}, omega-k = {}, w0 = {} and wa = {} give no expanding universe", omega_m,
           omega_k, w0, wa);
  }
}

double Cosmology::expansion(double redshift) const {
  return 2 * kHubbleDistance * std::pow(1 + redshift, 1.5) / slope(1 - 1 / std::sqrt(1 + redshift));
}

// d(distance)/ds, in terms of each component's density relative to that of matter.
double Cosmology::slope(double s) const {
  const double a = std::max(square(1 - s), 1e-20);
  const double dark_energy =
      (1 - omega_m_ - omega_k_) * std::pow(a, -3 * (w0_ + wa_)) * std::exp(-3 * wa_ * (1 - a));
  return 2 * kHubbleDistance / std::sqrt(omega_m_ + omega_k_ * a + dark_energy);
}

double Cosmology::distance(double redshift) const {
  to_distances({&redshift, 1});
  return redshift;
}

void Cosmology::to_distances(std::span<double> redshifts) const {
  // On its own, the slow first step is vectorised.
  for (double& value : redshifts) value = (1 - 1 / std::sqrt(1 + value)) * kIntervals;
  for (double& value : redshifts) {
    const int i = std::min(static_cast<int>(value), kIntervals - 1);
    const double t = value - i;
    const auto& [first, rise, start, end] = intervals_[i];
    value = first + t * (rise + (1 - t) * ((1 - t) * start - t * end));
  }
}

double Cosmology::redshift(double distance) const {
  // The distance is concave in z, so Newton's steps rise to the root without passing it.
  double z = 0;
  for (int iteration = 0; iteration < 100; ++iteration) {
    const double step = (distance - this->distance(z)) * expansion(z) / kHubbleDistance;
    z += step;
    if (std::abs(step) < 1e-10 * (1 + z)) break;
  }
  return z;
}

double Cosmology::unnormalised_growth(double redshift) const {
  if (w0_ == -1 && wa_ == 0) {
    // D ∝ E(a) ∫ da / (aE)³, with a = u² to make the integrand smooth at 0.
    const auto integrand = [this](double u) {
      return 2 * u / std::pow(u * u * expansion(1 / (u * u) - 1), 3);
    };
    return expansion(redshift) * Quadrature::integrate(integrand, 0.0, 1 / std::sqrt(1 + redshift));
  }
  // In ln a, D' = u / (a² E) and u' = 1.5 Ωm D / (a E). At first D = a.
  constexpr double kFirst = 1e-7;
  constexpr int kSteps = 400;
  using State = std::array<double, 2>;
  const auto slopes = [this](const State& state, State& slope, double log_a) {
    const double a = std::exp(log_a);
    const double ae = a * expansion(1 / a - 1);
    slope = {state[1] / (a * ae), 1.5 * omega_m_ * state[0] / ae};
  };
  State state{kFirst, std::pow(kFirst, 3) * expansion(1 / kFirst - 1)};
  const double step = -std::log(kFirst * (1 + redshift)) / kSteps;
  boost::numeric::odeint::runge_kutta4<State> stepper;
  for (int i = 0; i < kSteps; ++i) {
    stepper.do_step(slopes, state, std::log(kFirst) + i * step, step);
  }
  return state[0];
}

double Cosmology::growth(double redshift) const {
  return unnormalised_growth(redshift) / unnormalised_growth(0);
}

double Cosmology::growth_rate(double redshift) const {
  constexpr double kStep = 1e-4;
  const auto growth_after = [&](double step) {
    return growth((1 + redshift) * std::exp(-step) - 1);
  };
  return std::log(growth_after(kStep) / growth_after(-kStep)) / (2 * kStep);
}

Vec3 sky_to_cartesian(double ra, double dec, double distance) {
  const double across = distance * std::cos(dec * kDegree);
  return {across * std::cos(ra * kDegree), across * std::sin(ra * kDegree),
          distance * std::sin(dec * kDegree)};
}

Vec3 cartesian_to_sky(const Vec3& position) {
  const auto [x, y, z] = position;
  const double ra = std::atan2(y, x) / kDegree;
  return {ra < 0 ? ra + 360 : ra, std::atan2(z, std::hypot(x, y)) / kDegree, length(position)};
}

}  // namespace skypoles
