#include "mocks/sky/footprint.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace skypoles {
namespace {

double sin_degrees(double angle) { return std::sin(angle * kDegree); }

double within_turn(double degrees) { return degrees - 360 * std::floor(degrees / 360); }

}  // namespace

Rectangles::Rectangles(std::vector<SkyRectangle> parts) : parts_(std::move(parts)) {
  for (const SkyRectangle& part : parts_) {
    const double height = sin_degrees(part.dec_max) - sin_degrees(part.dec_min);
    area_before_.push_back(area_before_.back() + (part.ra_max - part.ra_min) * kDegree * height);
  }
}

SkyPlace Rectangles::draw(RandomStream& random) const {
  const double swept = random.uniform() * area();
  const auto above = std::upper_bound(area_before_.begin(), area_before_.end() - 1, swept);
  const SkyRectangle& part = parts_[above - area_before_.begin() - 1];
  const double ra = std::lerp(part.ra_min, part.ra_max, (swept - above[-1]) / (*above - above[-1]));
  const double sine =
      std::lerp(sin_degrees(part.dec_min), sin_degrees(part.dec_max), random.uniform());
  return {within_turn(ra), std::asin(sine) / kDegree};
}

bool Rectangles::covers(const SkyPlace& place) const {
  return std::ranges::any_of(parts_, [&](const SkyRectangle& part) {
    return part.dec_min <= place[1] && place[1] < part.dec_max &&
           within_turn(place[0] - part.ra_min) < part.ra_max - part.ra_min;
  });
}

}  // namespace skypoles
