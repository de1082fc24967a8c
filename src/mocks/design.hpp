#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/maths/curve.hpp"

namespace skypoles {

/// In degrees. The right ascensions may run below 0 or above 360.
struct SkyRectangle {
  double ra_min;
  double ra_max;
  double dec_min;
  double dec_max;
};

/// The direction of the redshift distortions. The axes have their indices as values.
enum class Distortion { x = 0, y = 1, z = 2, radial, none };

/// What mocks are made from. The members are the options in docs/mocks.md.
struct MockDesign {
  std::string name;
  double omega_m;
  double bias;
  std::optional<double> galaxies;  ///< The mean number; without it, `nz` is taken as it stands
  double cell;
  Distortion distortion = Distortion::radial;
  std::optional<double> redshift{};
  std::optional<double> box{};  ///< The side of a periodic cube, in place of a footprint and `nz`
  std::vector<SkyRectangle> footprint{};
  Curve nz{};
  std::optional<Curve> linear_power{};
  double linear_power_redshift = 0;
  std::vector<std::string> doubts{};  ///< About the tables
};

std::vector<MockDesign> built_in_designs();
MockDesign built_in_design(const std::string& name);

void check_footprint(const std::vector<SkyRectangle>& footprint);

void check_design(const MockDesign& design);

}  // namespace skypoles
