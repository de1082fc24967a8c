#pragma once

#include <string_view>

#include "mesh/mesh.hpp"
#include "skypoles/estimators/settings.hpp"

namespace skypoles {

inline constexpr int kLargestMesh = 16384;

/// The given box, or else the survey's extent and a margin, centred on the survey.
Box fit_box(const Settings& settings, const Extent& survey);
/// The given mesh, or else a quick one on which aliasing is negligible up to kmax.
Mesh fit_mesh(const Settings& settings, const Box& box, double kmax);

/// Refuses objects that would wrap round the box onto each other.
void check_fits(const Box& box, const Extent& survey);
/// Refuses an edge that no mesh could reach. `option` is the one that set it.
void check_reach(const Box& box, double kmax, std::string_view option);
/// Refuses an edge beyond the Nyquist wavenumber.
void check_nyquist(const Mesh& mesh, double kmax, std::string_view option);

}  // namespace skypoles
