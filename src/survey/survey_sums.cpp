#include "survey/survey_sums.hpp"
#include <algorithm>
#include <cmath>
#include "core/refuse.hpp"

namespace skypoles {
namespace {

Moments combined(Moments data, const Moments& randoms, double factor) {
  for (auto& [ell, moments] : data) {
    for (std::size_t i = 0; i < moments.size(); ++i) moments[i] += factor * randoms.at(ell)[i];
  }
  return data;
}

double alpha_between(const Census& data, const Census& randoms, AlphaRule rule) {
  return rule == AlphaRule::total ? data.sums.w / randoms.sums.w : data.sums.c / randoms.sums.c;
}

/// Of objects with one line of sight, whose weights have this sum.
Moments moments_along(const Vec3& los, double sum) {
  Moments moments;
  for (int ell = 0; ell <= kMaxEll; ++ell) {
    for (const Harmonic& harmonic : harmonics_of(ell)) moments[ell].push_back(sum * harmonic(los));
  }
  return moments;
}

SurveySums in_box(const WeightSums& weights, double volume, const Vec3& los) {
  SurveySums sums{.i22 = square(weights.w) / volume,
                  .i33 = weights.w * square(weights.w / volume),
                  .a2 = weights.w2,
                  .a3 = weights.w3,
                  .a2_moments = moments_along(los, weights.w2),
                  .a3_moments = moments_along(los, weights.w3),
                  .i44 = weights.w * std::pow(weights.w / volume, 3),
                  .a4 = weights.w4,
                  .a4_moments = moments_along(los, weights.w4)};
  for (int a = 0; a < 3; ++a) sums.los_tensor[a] = scaled(los, los[a]);
  return sums;
}

/// A density is nowhere negative, and a contrast has a mean near 0.
bool holds_contrast(const Census& cells) {
  if (cells.sums.w >= cells.sums.w_size * (1 - 1e-12)) return false;
  const double mean = fraction_of(cells.sums.w, cells.objects);
  if (std::abs(mean) < 0.3 * cells.rms_weight()) return true;
  refuse(
      "the grid has negative values, but a mean of {:.3g}; give grid = contrast or grid = density",
      mean);
}

}  // namespace

std::array<Vec3, 3> los_tensor_of(const Census& randoms) {
  std::array<Vec3, 3> tensor = randoms.sums.w_directions;
  for (Vec3& row : tensor) row = scaled(row, 1 / randoms.sums.w);
  return tensor;
}

std::optional<double> mean_of_density(const Census& cells, GridValues::Kind kind) {
  using enum GridValues::Kind;
  if (kind == contrast || (kind == automatic && holds_contrast(cells))) return std::nullopt;
  const double mean = fraction_of(cells.sums.w, cells.objects);
  if (cells.sums.w > 1e-6 * cells.sums.w_size) return mean;
  refuse("grid = density divides by the mean, which is {:.3g}", mean);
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
  SurveySums sums = of_randoms(randoms, alpha_between(data, randoms, rule));
  sums.subtract(data, randoms, rule, std::nullopt);
  return sums;
}

SurveySums SurveySums::of_randoms(const Census& randoms, double alpha) {
  const WeightSums& r = randoms.sums;
  SurveySums sums{.alpha = alpha,
                  .i22 = alpha * r.c_nbar_f2,
                  .i33 = alpha * r.c_nbar2_f3,
                  .i44 = alpha * r.c_nbar3_f4};
  sums.los_tensor = los_tensor_of(randoms);
  sums.distances = {{{r.c_nbar_f2}, {r.c_nbar2_f3}}};
  for (const int i : {0, 1}) std::ranges::copy(r.distances[i], sums.distances[i].begin() + 1);
  return sums;
}

SurveySums SurveySums::of_box(const Census& data, double volume, const Vec3& los) {
  return in_box(data.sums, volume, los);
}

SurveySums SurveySums::of_grid(const Census& cells, GridValues::Kind kind, double volume,
                               const Vec3& los) {
  return in_box(
      {.w = mean_of_density(cells, kind) ? cells.sums.w : static_cast<double>(cells.objects)},
      volume, los);
}

void SurveySums::subtract(const Census& data, const Census& randoms, AlphaRule rule,
                          const std::optional<Vec3>& los) {
  const double scale = subtracted_alpha = alpha_between(data, randoms, rule);
  a2 = data.sums.w2 + square(scale) * randoms.sums.w2;
  a3 = data.sums.w3 - std::pow(scale, 3) * randoms.sums.w3;
  expected_a2 = scale * (1 + scale) * randoms.sums.w2;
  a2_moments =
      los ? moments_along(*los, a2) : combined(data.w2_moments, randoms.w2_moments, square(scale));
  a3_moments = los ? moments_along(*los, a3)
                   : combined(data.w3_moments, randoms.w3_moments, -std::pow(scale, 3));
  a4 = data.sums.w4 + std::pow(scale, 4) * randoms.sums.w4;
  a4_moments = los ? moments_along(*los, a4)
                   : combined(data.w4_moments, randoms.w4_moments, std::pow(scale, 4));
}

}  // namespace skypoles
