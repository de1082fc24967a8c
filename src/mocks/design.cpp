#include "mocks/design.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <string_view>

#include "core/refuse.hpp"
#include "core/text/wording.hpp"

namespace skypoles {
namespace {

void check_range(std::string_view option, double value, double least, double most) {
  if (value >= least && value <= most) return;
  refuse("a mock's {} must be from {:g} to {:g}, not {}", option, least, most, value);
}

bool intersect(const SkyRectangle& a, const SkyRectangle& b) {
  const auto starts_within = [](const SkyRectangle& one, const SkyRectangle& other) {
    return std::fmod(one.ra_min - other.ra_min + 720, 360) < other.ra_max - other.ra_min;
  };
  return a.dec_min < b.dec_max && b.dec_min < a.dec_max &&
         (starts_within(a, b) || starts_within(b, a));
}

void check_geometry_of(const MockDesign& design) {
  if (design.box) {
    check_range("box", *design.box, 1, 1e6);
    if (design.distortion != Distortion::radial) return;
    refuse("rsd = radial needs an observer, and a periodic box has none");
  }
  check_footprint(design.footprint);
  check_range("lowest redshift in nz", design.nz.first_x(), 0, 100);
  check_range("highest redshift in nz", design.nz.last_x(), 0, 100);
  if (std::ranges::all_of(design.nz.points, [](const auto& point) { return point[1] == 0; })) {
    refuse("nz is zero everywhere");
  }
}

}  // namespace

std::vector<MockDesign> built_in_designs() {
  return {
      {.name = "cmass-north",
       .omega_m = 0.31,
       .bias = 2,
       .galaxies = 650000,
       .cell = 10,
       .footprint = {{128, 238, -3, 10}, {112, 256, 10, 45}, {125, 248, 45, 62}},
       .nz = {{{0.43, 0.2}, {0.46, 0.75}, {0.5, 1}, {0.55, 0.85}, {0.62, 0.4}, {0.7, 0.08}}}},
      {.name = "lrg-north",
       .omega_m = 0.25,
       .bias = 2.2,
       .galaxies = 30000,
       .cell = 10,
       .footprint = {{128, 238, -3, 10}, {115, 255, 10, 45}, {125, 248, 45, 65}},
       .nz = {{{0.16, 0.9}, {0.36, 1}, {0.44, 0.8}}}},
      {.name = "demo",
       .omega_m = 0.31,
       .bias = 1.6,
       .galaxies = 100000,
       .cell = 8,
       .footprint = {{150, 210, 0, 40}},
       .nz = {{{0.15, 0.6}, {0.25, 1}, {0.4, 0.4}}}},
      {.name = "box",
       .omega_m = 0.31,
       .bias = 2,
       .galaxies = 300000,
       .cell = 10,
       .distortion = Distortion::z,
       .redshift = 0.5,
       .box = 1000},
  };
}

MockDesign built_in_design(const std::string& name) {
  std::vector<std::string> names;
  for (const MockDesign& design : built_in_designs()) {
    if (design.name == name) return design;
    names.push_back(design.name);
  }
  refuse("survey: {} is not one of {}", excerpt(name), fmt::join(names, ", "));
}

void check_footprint(const std::vector<SkyRectangle>& footprint) {
  for (std::size_t i = 0; i < footprint.size(); ++i) {
    const auto [ra_min, ra_max, dec_min, dec_max] = footprint[i];
    const bool ra_valid = std::abs(ra_min) <= 360 && ra_min < ra_max && ra_max <= ra_min + 360;
    if (!ra_valid || dec_min < -90 || dec_min >= dec_max || dec_max > 90) {
      refuse("footprint: rectangle {} must ascend in RA, by 360 at most, and in Dec, within 90",
             i + 1);
    }
    for (std::size_t j = 0; j < i; ++j) {
      if (intersect(footprint[i], footprint[j])) {
        refuse("footprint: rectangles {} and {} overlap", j + 1, i + 1);
      }
    }
  }
}

void check_design(const MockDesign& design) {
  check_range("bias", design.bias, 0, 20);
  check_range("galaxies", design.galaxies.value_or(1), 1, 1e12);
  check_range("cell", design.cell, 0.1, 1000);
  check_range("redshift", design.redshift.value_or(0), 0, 1000);
  check_range("linear-power-redshift", design.linear_power_redshift, 0, 1000);
  check_geometry_of(design);
}

}  // namespace skypoles
