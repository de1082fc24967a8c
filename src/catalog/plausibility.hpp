#pragma once

#include <string>
#include <vector>

#include "catalog/census.hpp"

namespace skypoles {

// Signs that a catalogue is not what its user takes it for. Doubts are warnings.

/// Radians, cz or kpc/h in a survey.
std::vector<std::string> doubts_about_units(const Census& census, const std::string& name);

/// Positions that overhang a periodic box, or do not fill it. `los` is a unit vector.
std::vector<std::string> doubts_about_box(const Census& census, const std::string& name,
                                          const Vec3& box, const Vec3& los);

/// As velocities do, whose sum is a matter of chance.
bool weights_nearly_cancel(const Census& census);

}  // namespace skypoles
