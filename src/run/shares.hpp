#pragma once

#include <optional>
#include <string>
#include <vector>

#include "catalog/census.hpp"
#include "fields/geometry.hpp"

namespace skypoles {

/// What one rank owns while a catalogue's fields are made. Planes count along x, in the part of the
/// mesh that the objects fill.
struct RankShare {
  Range assigned_planes{};     ///< Cut so that the ranks have about as many objects
  Range transformed_planes{};  ///< Cut equally
  Index modes = 0;  ///< With nz ≥ 0, in the sheets whose |ny| is its rank modulo the ranks
};

/// Plain arithmetic, for any number of ranks.
std::vector<RankShare> plan_shares(const Geometry& geometry, const Census& objects, int ranks);

/// A warning if a quarter or more of the ranks would have no planes to transform, or no modes.
std::optional<std::string> describe_idling(const Geometry& geometry, const Census& objects,
                                           int ranks);

std::string describe_shares(const std::vector<RankShare>& shares);

}  // namespace skypoles
