#include "catalog/checks/plausibility.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace skypoles {
namespace {

std::vector<std::string> doubts_about_sky(const Extent& given, const std::string& name) {
  std::vector<std::string> doubts;
  const double widest_ra = std::max(-given.low[0], given.high[0]);
  const double widest_dec = std::max(-given.low[1], given.high[1]);
  if (widest_ra <= kTwoPi + 1e-6 && widest_dec <= kTwoPi / 4 + 1e-6) {
    doubts.push_back(
        fmt::format("{}: RA is within {:.3g} and Dec within {:.3g} of 0; if they are radians, "
                    "write degrees() around them",
                    name, widest_ra, widest_dec));
  }
  if (given.high[2] > 100) {
    doubts.push_back(
        fmt::format("{}: redshifts reach {:.0f}; if they are cz in km/s, divide them by 299792.458",
                    name, given.high[2]));
  }
  return doubts;
}

/// A header may give its box in Mpc/h, whatever the unit of the positions.
bool contradicts(const StatedBox& stated, const Vec3& box) {
  const auto is_near = [](double a, double b) { return std::abs(a - b) <= 1e-3 * b; };
  return !std::ranges::equal(stated.scaled, box, is_near) &&
         !std::ranges::equal(stated.stored, box, is_near);
}

}  // namespace

std::vector<std::string> doubts_about_units(const Census& census, const std::string& name) {
  constexpr double kObservableUniverse = 2e4;
  const Extent& given = census.given.extent;
  if (given.low[0] > given.high[0]) return {};
  if (census.given.is_sky) return doubts_about_sky(given, name);
  const double span = std::ranges::max(given.size());
  if (span <= kObservableUniverse) return {};
  return {fmt::format(
      "{}: positions span {:.4g}, more than the observable universe; if they are in kpc/h, divide "
      "them by 1000",
      name, span)};
}

std::vector<std::string> doubts_about_box(const Census& census, const std::string& name,
                                          const Vec3& box, const Vec3& los) {
  // In Mpc/h, on both sides together: what reconstruction moves, and a further 3,000 km/s each way.
  constexpr double kShifts = 35;
  constexpr double kDistortions = 65;
  const Extent& given = census.given.extent;
  if (given.low[0] > given.high[0]) return {};
  if (const auto& stated = census.given.box; stated && contradicts(*stated, box)) {
    return {fmt::format("{}: box is {:g} Mpc/h, but the header's BoxSize of {:g} makes it {:g}",
                        name, fmt::join(box, " x "), stated->stored[0],
                        fmt::join(stated->scaled, " x "))};
  }
  const double widest_gap = 0.05 + 20 / static_cast<double>(census.objects);
  for (int axis = 0; axis < 3; ++axis) {
    const double span = given.size()[axis];
    const bool overhangs =
        span > box[axis] + std::min(kShifts + kDistortions * std::abs(los[axis]), 0.8 * box[axis]);
    if (!overhangs && (census.objects < 100 || span >= (1 - widest_gap) * box[axis])) continue;
    return {
        fmt::format("{}: positions span {}{:.4g} along {}, in a box of {:g} Mpc/h{}; check the "
                    "box, and that they "
                    "are not in Mpc or kpc/h",
                    name, overhangs ? "" : "only ", span, "xyz"[axis], box[axis],
                    overhangs ? ", which is more than redshift distortions explain" : "")};
  }
  return {};
}

std::vector<std::string> doubts_about_holes(const Census& census, const std::string& name,
                                            const Vec3& spacing) {
  const std::optional<Extent> hole = census.occupancy->find_hole(spacing);
  if (!hole) return {};
  return {fmt::format(
      "{}: the box has a hole, of at least {:.3g} Mpc/h around ({:.4g}), which clustering does not "
      "explain; check that no file is missing",
      name, fmt::join(hole->size(), " x "), fmt::join(hole->centre(), ", "))};
}

std::vector<std::string> doubts_about_repeats(const Census& census, const std::string& name) {
  const double part = census.sketch.repeated_part();
  if (!(part > 0.02)) return {};
  return {fmt::format(
      "{}: about {:.0f}% of the objects repeat the position of another, so the shot noise will be "
      "too low; check that no file is a copy of another, and that no rows are repeated",
      name, 100 * part)};
}

bool weights_nearly_cancel(const Census& census) {
  return std::abs(census.sums.w) < 0.3 * census.sums.w_size;
}

}  // namespace skypoles
