#include "fields/survey_sums.hpp"
#include <algorithm>
#include <cmath>

namespace skypoles {
namespace {

Moments combined(Moments data, const Moments& randoms, double factor) {
  for (auto& [ell, moments] : data) {
    for (std::size_t i = 0; i < moments.size(); ++i) moments[i] += factor * randoms.at(ell)[i];
  }
  return data;
}

}  // namespace

std::array<Vec3, 3> los_tensor_of(const Census& randoms) {
  std::array<Vec3, 3> tensor = randoms.sums.w_directions;
  for (Vec3& row : tensor) row = scaled(row, 1 / randoms.sums.w);
  return tensor;
}

// Three points, one of them the mean, can have the same first four moments.
double mean_over_distances(const DistanceSums& sums,
                           const std::function<double(double)>& function) {
  const double mean = sums[1] / sums[0];
  const auto moment = [&](int power) { return sums[power] / sums[0] / std::pow(mean, power); };
  const double variance = moment(2) - 1;
  if (!(variance > 1e-6)) return function(mean);  // Rounding would spoil the higher moments
  const double third = (moment(3) - 3 * moment(2) + 2) / variance;
  const double fourth = (moment(4) - 4 * moment(3) + 6 * moment(2) - 3) / variance;
  const double half_gap = std::sqrt(std::max(fourth - 0.75 * square(third), variance));
  const double central = function(mean);
  double total = central;
  for (const double side : {-half_gap, half_gap}) {
    const double offset = third / 2 + side;
    total +=
        variance / (2 * side * offset) * (function(std::max(mean * (1 + offset), 0.0)) - central);
  }
  return total;
}

SurveySums SurveySums::of_survey(const Census& data, const Census& randoms, AlphaRule rule) {
  const WeightSums& d = data.sums;
  const WeightSums& r = randoms.sums;
  const double alpha = rule == AlphaRule::total ? d.w / r.w : d.c / r.c;
  SurveySums sums{.alpha = alpha,
                  .i22 = alpha * r.c_nbar_f2,
                  .i33 = alpha * r.c_nbar2_f3,
                  .a2 = d.w2 + square(alpha) * r.w2,
                  .a3 = d.w3 - std::pow(alpha, 3) * r.w3,
                  .expected_a2 = alpha * (1 + alpha) * r.w2,
                  .a2_moments = combined(data.w2_moments, randoms.w2_moments, square(alpha)),
                  .a3_moments = combined(data.w3_moments, randoms.w3_moments, -std::pow(alpha, 3))};
  sums.los_tensor = los_tensor_of(randoms);
  sums.distances[0] = r.c_nbar_f2;
  std::ranges::copy(r.c_nbar_f2_distances, sums.distances.begin() + 1);
  return sums;
}

SurveySums SurveySums::of_box(const Census& data, double volume, const Vec3& los) {
  const WeightSums& d = data.sums;
  SurveySums sums{
      .i22 = square(d.w) / volume, .i33 = d.w * square(d.w / volume), .a2 = d.w2, .a3 = d.w3};
  for (int ell = 0; ell <= kMaxEll; ++ell) {
    for (const Harmonic& harmonic : harmonics_of(ell)) {
      sums.a2_moments[ell].push_back(d.w2 * harmonic(los));
      sums.a3_moments[ell].push_back(d.w3 * harmonic(los));
    }
  }
  for (int a = 0; a < 3; ++a) sums.los_tensor[a] = scaled(los, los[a]);
  return sums;
}

}  // namespace skypoles
