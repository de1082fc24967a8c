#include "fields/nodes/node_layout.hpp"

#include <algorithm>

#include "fields/nodes/scalar_grid.hpp"

namespace skypoles {
namespace {

Extent within_distance(Extent extent, double distance) {
  for (int axis = 0; axis < 3; ++axis) {
    extent.low[axis] = std::max(extent.low[axis], -distance);
    extent.high[axis] = std::min(extent.high[axis], distance);
  }
  return extent;
}

template <class T>
Effort filter_effort(const Communicator& comm, const Patch& patch, const GridShares& shares) {
  const GridShares::Load load = shares.load();
  const double row_bytes = ScalarGrid<T>::row_bytes(patch);
  const double per_cell = rates::kFilter * sizeof(T) * (1 + patch.mesh().margin() / 6.0);
  Effort effort =
      Effort::shared(per_cell * static_cast<double>(patch.cells()),
                     fraction_of(load.filtered, 3 * area_of(patch).rows()), comm.size());
  effort.bytes_sent = row_bytes * static_cast<double>(load.sent);
  effort.messages = static_cast<double>(load.messages + 2 * comm.tree_messages());
  return effort + Effort::of_fresh_memory(row_bytes * static_cast<double>(load.touched));
}

/// Of ScalarGrid::spread(), for a grid on a patch inside the components', to so many of their
/// teams.
template <class T>
Demand spreading_cost(const Components& components, const Patch& patch, const GridShares& shares,
                      int teams) {
  Index widest = 1;
  Index arriving = 0;  // Were all the teams to take it
  for (int rank = 0; rank < components.split.members(); ++rank) {
    const Area wanted = area_within({components.planes_of(rank), area_of(components.patch).ys},
                                    components.patch, patch);
    widest = std::max(widest, wanted.xs.size());
    arriving += wanted.rows() - overlap(wanted, shares.tiles()[rank]).rows();
  }
  const double row_bytes = ScalarGrid<T>::row_bytes(patch);
  const double bytes = row_bytes * static_cast<double>(widest * patch.size()[1]);
  const Index receivers = ceil_div(shares.tiles()[0].xs.size(), widest) + 1;
  const Effort sending{
      .bytes_sent = row_bytes * fraction_of(arriving * teams, components.split.teams),
      .messages = static_cast<double>(receivers * teams + components.crew.comm.tree_messages())};
  return {sending + Effort::of_fresh_memory(bytes), bytes};
}

}  // namespace

NodeLayout::NodeLayout(const Mesh& mesh, FieldRequest wanted, const Census& census,
                       std::span<const Extent> owned, Split bands)
    : request(std::move(wanted)),
      harmonics(request.harmonics()),
      patch(mesh, census.extent),
      shares(patch, owned, bands) {
  if (census.nearest >= mesh.near) return;
  near_shares =
      shares.within(patch, near_patch.emplace(mesh, within_distance(census.extent, mesh.near)));
}

std::vector<GridBlock> NodeLayout::blank_blocks(int rank) const {
  std::vector<GridBlock> blocks;
  blocks.push_back(ScalarGrid<double>::blank_block(patch, shares.tiles()[rank]));
  for (std::size_t i = 0; near_patch && i < harmonics.size(); ++i) {
    blocks.push_back(ScalarGrid<double>::blank_block(*near_patch, near_shares.tiles()[rank]));
  }
  return blocks;
}

double NodeLayout::block_bytes() const {
  const auto of = [](const Patch& own, const GridShares& shared) {
    return ScalarGrid<double>::row_bytes(own) *
           static_cast<double>(std::ranges::max(shared.tiles(), {}, &Area::rows).rows());
  };
  return of(patch, shares) +
         (near_patch ? static_cast<double>(harmonics.size()) * of(*near_patch, near_shares) : 0);
}

template <class T>
std::array<double, 2> NodeLayout::bytes(const Crew& crew) const {
  const auto [held, passing] = ScalarGrid<T>::bytes(crew, patch, shares.load());
  if (!near_patch) return {held, passing};
  const auto near = ScalarGrid<T>::bytes(crew, *near_patch, near_shares.load());
  return {held + static_cast<double>(harmonics.size()) * near[0], std::max(passing, near[1])};
}

template <class T>
StageEfforts NodeLayout::assigning_effort(const Communicator& comm, const Census& census,
                                          double largest_part) const {
  const Mesh& mesh = patch.mesh();
  const double per_object =
      rates::kAssignToNodes + rates::kAssignToRow * sizeof(T) * square(mesh.order);
  const double seconds = per_object * static_cast<double>(census.objects);
  Effort assigning = Effort::shared(seconds, largest_part, comm.size());
  Effort filtering = filter_effort<T>(comm, patch, shares);
  if (near_patch) {
    const auto grids = static_cast<double>(harmonics.size());
    const double near = census.sketch.part_within(mesh.near);
    assigning += Effort::shared(seconds * near, std::min(1.0, fraction_of(largest_part, near)),
                                comm.size()) *
                 grids;
    filtering += filter_effort<T>(comm, *near_patch, near_shares) * grids;
  }
  assigning.teams = filtering.teams = shares.split().teams;
  StageEfforts stages("assign", assigning);
  stages.add("filter", filtering);
  return stages;
}

template <class T>
Demand NodeLayout::transform_cost(const Crew& crew, Split split) const {
  const Components all = components(crew, split);
  const Index width = all.planes_of(0).size();
  const std::vector<int> teams = all.teams();
  const auto of_first =
      static_cast<double>(std::ranges::count(teams, 0) + (split.teams > 1 ? 1 : 0));
  const auto grids = static_cast<double>(harmonics.size());
  Demand cost = all.cost<T>();
  cost.effort +=
      Effort::shared(rates::kNodeHarmonic * sizeof(T) * grids * static_cast<double>(patch.cells()),
                     of_first / grids * fraction_of(width, patch.size()[0]), crew.comm.size());
  // The filter leaves equal slabs, which the pruned transform takes as they are.
  const bool is_pruned = patch.mesh().transform == TransformKind::pruned;
  if (split.teams == 1 && shares.split().teams == 1 && (is_pruned || split.size == 1)) return cost;
  const Demand far = spreading_cost<T>(all, patch, shares, split.teams);
  const Demand near = near_patch ? spreading_cost<T>(all, *near_patch, near_shares, 1) : Demand{};
  return {cost.effort + far.effort + near.effort * grids,
          cost.bytes + far.bytes + of_first * near.bytes};
}

template std::array<double, 2> NodeLayout::bytes<float>(const Crew&) const;
template std::array<double, 2> NodeLayout::bytes<double>(const Crew&) const;
template StageEfforts NodeLayout::assigning_effort<float>(const Communicator&, const Census&,
                                                          double) const;
template StageEfforts NodeLayout::assigning_effort<double>(const Communicator&, const Census&,
                                                           double) const;
template Demand NodeLayout::transform_cost<float>(const Crew&, Split) const;
template Demand NodeLayout::transform_cost<double>(const Crew&, Split) const;

}  // namespace skypoles
