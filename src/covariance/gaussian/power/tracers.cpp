#include "covariance/gaussian/power/tracers.hpp"

#include <algorithm>
#include <cmath>

namespace skypoles::gaussian {
namespace {

/// Cholesky's, with the correlation held within 1.
Amplitudes amplitudes_of(double first, double between, double second) {
  const double most = std::sqrt(second);
  const double common = first > 0 ? std::clamp(between / std::sqrt(first), -most, most) : 0;
  return {{{std::sqrt(first), 0}, {common, std::sqrt(std::max(second - square(common), 0.0))}}};
}

}  // namespace

Amplitudes TracerPowers::total(double mu) const {
  return amplitudes_of(own[0].at(mu), cross_scales[0] * cross.sum_at(mu), own[1].at(mu));
}

std::array<Amplitudes, 2> TracerPowers::by_kind(double mu) const {
  const auto first = own[0].split(own[0].at(mu));
  const auto second = own[1].split(own[1].at(mu));
  return {amplitudes_of(first[0], cross_scales[0] * (cross.sum_at(mu) - cross.noise), second[0]),
          amplitudes_of(first[1], cross_scales[1] * cross.noise, second[1])};
}

Tracers::Tracers(const One& first, const One& second, const PowerModel& cross, double cross_i22)
    : each_{first, second},
      cross_(&cross),
      renormalisation_(std::sqrt(first.i22 * second.i22) / cross_i22) {
  if (first.grid == nullptr) return;
  overlaps_ = {};
  for (const SurveyGrid::Cell& cell : first.grid->cells()) {
    const auto profiles = profiles_at(first.grid->position(cell));
    for (int kind = 0; kind < 2; ++kind) {
      overlaps_[kind] += profiles[profile(kind, 0, 1)] * first.grid->cell_volume();
    }
  }
}

TracerPowers Tracers::operator()(double k) const {
  const TotalPower first = (*each_[0].power)(k);
  if (cross_ == nullptr) return {{first, first}};
  const auto scale = [&](int kind) {
    return overlaps_[kind] > 0 ? 1 / (renormalisation_ * overlaps_[kind]) : 0;
  };
  return {{first, (*each_[1].power)(k)}, (*cross_)(k), {scale(0), scale(1)}};
}

std::array<double, 6> Tracers::profiles_at(const Vec3& point) const {
  const auto [clustering, noise] = each_[0].grid->at(point);
  if (count() == 1) return {clustering, noise};
  const auto [other_clustering, other_noise] = each_[1].grid->at(point);
  return {clustering,
          noise,
          std::sqrt(double{clustering} * other_clustering),
          std::sqrt(double{noise} * other_noise),
          other_clustering,
          other_noise};
}

}  // namespace skypoles::gaussian
