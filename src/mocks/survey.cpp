#include "mocks/survey.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "core/refuse.hpp"
#include "core/text.hpp"

namespace skypoles {
namespace {

constexpr int kRedshiftSteps = 4096;

double sin_degrees(double angle) { return std::sin(angle * kDegree); }

/// The interval of an ascending table that holds a fraction of its last value, and the place in it.
std::pair<Index, double> invert(const std::vector<double>& table, double fraction) {
  const double value = fraction * table.back();
  const Index i = std::upper_bound(table.begin(), table.end() - 1, value) - table.begin() - 1;
  return {i, (value - table[i]) / (table[i + 1] - table[i])};
}

}  // namespace

std::vector<SurveyDesign> built_in_surveys() {
  return {
      {.name = "cmass-north",
       .omega_m = 0.31,
       .bias = 2,
       .galaxies = 650000,
       .cell = 10,
       .footprint = {{128, 238, -3, 10}, {112, 256, 10, 45}, {125, 248, 45, 62}},
       .profile = {{0.43, 0.2}, {0.46, 0.75}, {0.5, 1}, {0.55, 0.85}, {0.62, 0.4}, {0.7, 0.08}}},
      {.name = "demo",
       .omega_m = 0.31,
       .bias = 1.6,
       .galaxies = 100000,
       .cell = 8,
       .footprint = {{150, 210, 0, 40}},
       .profile = {{0.15, 0.6}, {0.25, 1}, {0.4, 0.4}}},
  };
}

SurveyDesign built_in_survey(const std::string& name) {
  std::vector<std::string> names;
  for (const SurveyDesign& design : built_in_surveys()) {
    if (design.name == name) return design;
    names.push_back(design.name);
  }
  refuse("survey: {} is not one of {}", excerpt(name), fmt::join(names, ", "));
}

Survey::Survey(SurveyDesign design) : design_(std::move(design)), cosmology_(design_.omega_m) {
  for (const SkyRectangle& part : design_.footprint) {
    const double height = sin_degrees(part.dec_max) - sin_degrees(part.dec_min);
    area_before_.push_back(area_before_.back() + (part.ra_max - part.ra_min) * kDegree * height);
  }
  for (int i = 0; i <= kRedshiftSteps; ++i) {
    redshifts_.push_back(std::lerp(design_.profile.front()[0], design_.profile.back()[0],
                                   fraction_of(i, kRedshiftSteps)));
    distances_.push_back(cosmology_.distance(redshifts_[i]));
    if (i == 0) continue;
    const double volume = (std::pow(distances_[i], 3) - std::pow(distances_[i - 1], 3)) / 3;
    count_below_.push_back(count_below_.back() +
                           volume * density((redshifts_[i] + redshifts_[i - 1]) / 2));
  }
  density_scale_ = design_.galaxies / (count_below_.back() * area_before_.back());
}

Extent Survey::extent() const {
  constexpr int kSteps = 64;
  Extent extent;
  for (const SkyRectangle& part : design_.footprint) {
    for (int i = 0; i < square(kSteps + 1); ++i) {
      const double ra = std::lerp(part.ra_min, part.ra_max, fraction_of(i / (kSteps + 1), kSteps));
      const double dec =
          std::lerp(part.dec_min, part.dec_max, fraction_of(i % (kSteps + 1), kSteps));
      extent.include(sky_to_cartesian(ra, dec, nearest()));
      extent.include(sky_to_cartesian(ra, dec, farthest()));
    }
  }
  return extent;
}

bool Survey::covers(double ra, double dec) const {
  return std::ranges::any_of(design_.footprint, [&](const SkyRectangle& part) {
    return part.ra_min <= ra && ra < part.ra_max && part.dec_min <= dec && dec < part.dec_max;
  });
}

double Survey::density(double redshift) const {
  for (std::size_t i = 1; i < design_.profile.size(); ++i) {
    const auto [z0, n0] = design_.profile[i - 1];
    const auto [z1, n1] = design_.profile[i];
    if (redshift < z0 || redshift > z1) continue;
    return density_scale_ * std::lerp(n0, n1, (redshift - z0) / (z1 - z0));
  }
  return 0;
}

double Survey::peak_density() const {
  double peak = 0;
  for (const auto& [redshift, relative] : design_.profile) peak = std::max(peak, relative);
  return density_scale_ * peak;
}

double Survey::redshift_at(double fraction) const {
  const auto [step, place] = invert(count_below_, fraction);
  return std::lerp(redshifts_[step], redshifts_[step + 1], place);
}

SkyObject Survey::draw(RandomStream& random) const {
  const auto [index, place] = invert(area_before_, random.uniform());
  const SkyRectangle& part = design_.footprint[index];
  const double sine =
      std::lerp(sin_degrees(part.dec_min), sin_degrees(part.dec_max), random.uniform());
  const double redshift = redshift_at(random.uniform());
  return {std::lerp(part.ra_min, part.ra_max, place), std::asin(sine) / kDegree, redshift,
          density(redshift)};
}

}  // namespace skypoles
