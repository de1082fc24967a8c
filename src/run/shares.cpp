#include "run/shares.hpp"

#include <fmt/format.h>

#include "fields/particle_stream.hpp"

namespace skypoles {

std::vector<RankShare> plan_shares(const Geometry& geometry, const Census& objects, int ranks) {
  std::vector<RankShare> shares(ranks);
  for (int rank = 0; rank < ranks && !geometry.field_requests.empty(); ++rank) {
    shares[rank].modes =
        ModeSet(geometry.box, geometry.field_requests.front().kmax, rank, ranks).size();
  }
  if (geometry.meshes.empty()) return shares;
  const Slabs slabs = balance_slabs(ranks, Patch(geometry.meshes[0], objects.extent), objects);
  const Slabs blocks = Slabs::blocks(slabs.planes(), ranks);
  for (int rank = 0; rank < ranks; ++rank) {
    shares[rank].assigned_planes = slabs.of(rank);
    shares[rank].transformed_planes = blocks.of(rank);
  }
  return shares;
}

std::optional<std::string> describe_idling(const Geometry& geometry, const Census& objects,
                                           int ranks) {
  if (geometry.meshes.empty() || geometry.field_requests.empty()) return std::nullopt;
  const Index planes =
      balance_slabs(1, Patch(geometry.meshes[0], objects.extent), objects).planes();
  const auto with_planes = [&](Index among) { return ceil_div(planes, ceil_div(planes, among)); };
  const Index with_modes = geometry.box.reach(geometry.field_requests.front().kmax)[1] + 1;
  const Index busy = std::min(with_planes(ranks), with_modes);
  if (4 * busy > Index{3} * ranks) return std::nullopt;
  return fmt::format(
      "{} of the {} ranks would idle in the transforms, which have {} planes and {} sheets of "
      "modes to share; use {} ranks, and give the other cores to their threads",
      ranks - busy, ranks, planes, with_modes, with_planes(busy));
}

std::string describe_shares(const std::vector<RankShare>& shares) {
  const auto row = [](const auto&... cells) {
    return fmt::format("{:>6}{:>20}{:>20}{:>12}\n", cells...);
  };
  const auto span = [](const Range& planes) {
    return planes.empty() ? "none" : fmt::format("{} to {}", planes.begin, planes.end - 1);
  };
  std::string table = row("rank", "assigns planes", "transforms planes", "modes");
  for (Index rank = 0; rank < count_of(shares); ++rank) {
    table += row(rank, span(shares[rank].assigned_planes), span(shares[rank].transformed_planes),
                 shares[rank].modes);
  }
  return table;
}

}  // namespace skypoles
