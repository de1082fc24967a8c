#include "mocks/sky/mock_survey.hpp"

#include <algorithm>
#include <cmath>

namespace skypoles {
namespace {

constexpr int kDistanceSteps = 4096;

}  // namespace

MockSurvey::MockSurvey(const MockDesign& design) : MockSurvey(design, Cosmology(design.omega_m)) {}

MockSurvey::MockSurvey(const MockDesign& design, const Cosmology& cosmology)
    : footprint_(design.footprint),
      nz_(design.nz),
      nearest_(cosmology.distance(nz_.first_x())),
      farthest_(cosmology.distance(nz_.last_x())),
      redshift_(
          nearest_, farthest_, kDistanceSteps,
          [&](double r) { return std::clamp(cosmology.redshift(r), nz_.first_x(), nz_.last_x()); }),
      distance_by_count_{{{0, nearest_}}} {
  double count = 0;
  for (int i = 1; i <= kDistanceSteps; ++i) {
    const double inner = distance_by_count_.points.back()[1];
    const double outer = std::lerp(nearest_, farthest_, fraction_of(i, kDistanceSteps));
    const double volume = footprint_.area() * (std::pow(outer, 3) - std::pow(inner, 3)) / 3;
    count += volume * nz_(redshift_((inner + outer) / 2));
    distance_by_count_.points.push_back({count, outer});
  }
  for (auto& [fraction, distance] : distance_by_count_.points) fraction /= count;
  galaxies_ = design.galaxies.value_or(count);
  for (auto& [redshift, density] : nz_.points) {
    density *= galaxies_ / count;
    peak_density_ = std::max(peak_density_, density);
  }
}

Extent MockSurvey::extent() const {
  constexpr int kSteps = 64;
  Extent extent;
  for (const SkyRectangle& part : footprint_.parts()) {
    for (int i = 0; i < square(kSteps + 1); ++i) {
      const double ra = std::lerp(part.ra_min, part.ra_max, fraction_of(i / (kSteps + 1), kSteps));
      const double dec =
          std::lerp(part.dec_min, part.dec_max, fraction_of(i % (kSteps + 1), kSteps));
      extent.include(sky_to_cartesian(ra, dec, nearest_));
      extent.include(sky_to_cartesian(ra, dec, farthest_));
    }
  }
  return extent;
}

MockObject MockSurvey::draw(RandomStream& random) const {
  const auto [ra, dec] = footprint_.draw(random);
  const double redshift = redshift_(distance_by_count_(random.uniform()));
  return {ra, dec, redshift, nz_(redshift)};
}

std::optional<MockObject> MockSurvey::observe(const Vec3& position, RandomStream& random) const {
  const double distance = length(position);
  if (distance < nearest_ || distance > farthest_) return std::nullopt;
  const double redshift = redshift_(distance);
  const double density = nz_(redshift);
  if (random.uniform() * peak_density_ >= density) return std::nullopt;
  const Vec3 sky = cartesian_to_sky(position);
  if (!footprint_.covers({sky[0], sky[1]})) return std::nullopt;
  return MockObject{sky[0], sky[1], redshift, density};
}

}  // namespace skypoles
