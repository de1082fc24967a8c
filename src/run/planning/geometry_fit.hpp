#pragma once

#include <span>
#include "fields/mesh_choice.hpp"
#include "run/keys/request.hpp"
#include "survey/geometry.hpp"

namespace skypoles {

/// What a request needs to know of a catalogue.
CensusRequest census_request(const Request& request);

/// Whether `accuracy` chooses the mesh, if there is to be one.
bool follows_accuracy(const Settings& settings);

/// Takes a checked request, and each tracer's randoms, which are empty if the box is periodic.
Geometry fit_geometry(const Request& request, std::span<const Census> randoms);

/// Whether that would succeed.
bool can_be_fitted(const Request& request, std::span<const Census> randoms);

/// Nothing unless it is a survey that is given a box.
std::optional<Request> without_box(Request request);

Extent extent_of(std::span<const Census> censuses);

/// Refuses objects that would wrap round the box onto each other.
void check_fits(const Box& box, const Extent& survey);

}  // namespace skypoles
