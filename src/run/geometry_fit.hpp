#pragma once

#include "fields/geometry.hpp"
#include "run/request.hpp"

namespace skypoles {

inline constexpr int kLargestMesh = 16384;

/// What a request needs to know of a catalogue.
CensusRequest census_request(const Request& request);

/// Takes a checked request, and the randoms' extent unless the box is periodic.
Geometry fit_geometry(const Request& request, const Extent& survey);

/// Refuses objects that would wrap round the box onto each other.
void check_fits(const Box& box, const Extent& survey);

}  // namespace skypoles
