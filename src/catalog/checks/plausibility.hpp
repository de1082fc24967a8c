#pragma once

#include <string>
#include <vector>

#include "catalog/scan/census.hpp"

namespace skypoles {

// Signs that a catalogue is not what its user takes it for. Doubts are warnings.

/// Radians, cz or kpc/h in a survey.
std::vector<std::string> doubts_about_units(const Census& census, const std::string& name);

/// Positions that overhang a periodic box, or do not fill it. `los` is a unit vector.
std::vector<std::string> doubts_about_box(const Census& census, const std::string& name,
                                          const Vec3& box, const Vec3& los);

/// An empty part of a periodic box. `spacing` is that of a grid's cells, if the objects are those.
std::vector<std::string> doubts_about_holes(const Census& census, const std::string& name,
                                            const Vec3& spacing = {});

/// Objects that are listed more than once. The census needs its sketch.
std::vector<std::string> doubts_about_repeats(const Census& census, const std::string& name);

/// As velocities do, whose sum is a matter of chance.
bool weights_nearly_cancel(const Census& census);

}  // namespace skypoles
