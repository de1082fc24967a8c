#pragma once

#include <functional>
#include <vector>

#include "support/checks.hpp"
#include "support/ranks.hpp"
#include "survey/workplace.hpp"

namespace skypoles::test {

/// Randoms of a known shape, and a place to work on them.
struct KnownSurvey {
  Crew crew;
  Geometry geometry;
  Survey survey{};
  Observer observer{};
  StageTimer timer{};
  Cache cache{crew.comm, {}, geometry, observer};

  /// Without randoms it is a periodic box.
  KnownSurvey(const Communicator& comm, const Box& box, std::span<const Object> randoms)
      : crew{comm}, geometry{box} {
    if (randoms.empty()) geometry.fixed_los = unit({1, 2, 2});
    survey.add(randoms.empty() ? nullptr : dealt(comm, randoms), {}, [&](const Catalog& catalog) {
      return take_census(crew, catalog, {.takes_sketch = true}, {});
    });
  }

  Workplace place() { return {crew, geometry, survey, 2e9, cache, observer, timer}; }
};

/// At places that draw(dice) gives.
inline std::vector<Object> drawn_objects(int count, const std::function<Vec3(Dice&)>& draw) {
  Dice dice(7);
  std::vector<Object> objects(count);
  for (Object& object : objects) object.position = draw(dice);
  return objects;
}

struct Ball {
  Vec3 centre;
  double radius;

  [[nodiscard]] double volume() const { return 2 * kTwoPi / 3 * std::pow(radius, 3); }
  [[nodiscard]] Box box() const { return Box::around(centre, scaled({3, 3, 3}, radius)); }

  /// The part of it that a copy so far away covers.
  [[nodiscard]] double overlap_at(double s) const {
    const double x = std::min(s / radius, 2.0);
    return 1 - 3 * x / 4 + x * x * x / 16;
  }

  /// Its Fourier transform, over its volume.
  [[nodiscard]] double wave(double k) const {
    const double x = k * radius;
    return 3 * (std::sin(x) - x * std::cos(x)) / (x * x * x);
  }

  [[nodiscard]] std::vector<Object> randoms(int count) const {
    return drawn_objects(count, [this](Dice& dice) {
      for (;;) {
        const Vec3 point = dice.point(-1, 1);
        if (length(point) < 1) return plus(centre, point, radius);
      }
    });
  }
};

}  // namespace skypoles::test
