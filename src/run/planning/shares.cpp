#include "run/planning/shares.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <numeric>

#include "fft/transform.hpp"
#include "fields/domains.hpp"
#include "skypoles/core/error.hpp"

namespace skypoles {
namespace {

Split split_in(const Plan& plan, std::string_view stage) {
  const auto found = std::ranges::find(plan.stages, stage, &PlannedStage::name);
  return Split::of(plan.ranks, found == plan.stages.end() ? 1 : found->teams);
}

}  // namespace

std::vector<RankShare> plan_shares(const Geometry& geometry, const Census& objects,
                                   const Plan& plan) {
  std::vector<RankShare> shares(plan.ranks);
  for (int rank = 0; rank < plan.ranks && !geometry.field_requests.empty(); ++rank) {
    shares[rank].modes =
        ModeSet(geometry.box, geometry.field_requests.front().kmax, rank, plan.ranks).size();
  }
  if (geometry.meshes.empty()) return shares;
  const Patch patch(geometry.meshes[0], objects.extent);
  const Domains domains(split_in(plan, "assign"), patch, objects);
  const Split split = split_in(plan, "transform");
  for (int rank = 0; rank < plan.ranks; ++rank) {
    shares[rank].assigned = domains.of(rank);
    if (split.is_spare(rank)) continue;
    shares[rank].transform_team = split.team_of(rank);
    shares[rank].transformed_planes = transformed_planes(patch, split.place_of(rank), split.size);
  }
  return shares;
}

std::string describe_shares(const std::vector<RankShare>& shares) {
  const auto row = [](const auto&... cells) {
    return fmt::format("{:>6}{:>16}{:>14}{:>20}{:>9}{:>12}\n", cells...);
  };
  const auto span = [](const Range& range) {
    return range.empty() ? "none" : fmt::format("{} to {}", range.begin, range.end - 1);
  };
  std::string table =
      row("rank", "assigns planes", "and rows", "transforms planes", "in team", "modes");
  for (Index rank = 0; rank < count_of(shares); ++rank) {
    const auto& [assigned, team, planes, modes] = shares[rank];
    table += row(rank, span(assigned.xs), span(assigned.ys), span(planes),
                 planes.empty() ? "none" : std::to_string(team), modes);
  }
  return table;
}

double busiest_seconds(const Plan& plan) {
  return std::accumulate(
      plan.stages.begin(), plan.stages.end(), 0.0,
      [](double sum, const PlannedStage& stage) { return sum + stage.busiest_seconds; });
}

std::optional<std::string> describe_idling(const Plan& plan,
                                           const std::function<Plan(int)>& plan_for) {
  constexpr double kLeastGain = 1.25;  // That is worth twice the ranks
  Plan advised = plan;
  while (advised.ranks > 2) {
    Plan fewer;
    try {
      fewer = plan_for(static_cast<int>(ceil_div(advised.ranks, 2)));
    } catch (const InputError&) {
      break;  // They would take too long
    }
    if (fewer.memory > fewer.memory_limit ||
        busiest_seconds(fewer) > kLeastGain * busiest_seconds(advised)) {
      break;
    }
    advised = std::move(fewer);
  }
  if (advised.ranks == plan.ranks) return std::nullopt;
  return fmt::format(
      "many of the {} ranks would idle, or repeat each other's work: they would be only {:.2f} "
      "times as quick as {}; "
      "use {} ranks, and give the other cores to their threads",
      plan.ranks, busiest_seconds(advised) / busiest_seconds(plan), advised.ranks, advised.ranks);
}

}  // namespace skypoles
