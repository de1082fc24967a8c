#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "catalog/scan/census.hpp"
#include "parallel/plans/area.hpp"
#include "skypoles/estimators/estimator.hpp"
#include "survey/geometry.hpp"

namespace skypoles {

/// What one rank owns while a catalogue's fields F are made. Planes and rows count along x and y,
/// in the part of the mesh that the objects fill.
struct RankShare {
  Area assigned{};  ///< Cut so that the ranks have about as many objects
  int transform_team = 0;
  Range transformed_planes{};  ///< Cut equally in each team
  Index modes = 0;             ///< With nz ≥ 0, in the sheets of its Hand of |ny|
};

/// Plain arithmetic, for any number of ranks.
std::vector<RankShare> plan_shares(const Geometry& geometry, const Census& objects,
                                   const Plan& plan);

std::string describe_shares(const std::vector<RankShare>& shares);

/// The sum over the stages of their busiest ranks' work.
double busiest_seconds(const Plan& plan);

/// A warning if half the ranks would do nearly as well. plan_for(ranks) gives the plan for fewer.
std::optional<std::string> describe_idling(const Plan& plan,
                                           const std::function<Plan(int)>& plan_for);

}  // namespace skypoles
