#include "fields/nodes/node_fields.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

namespace skypoles {

namespace {

/// A batch sweeps the grid through the cache, which costs about as much as one object in so many
/// cells.
constexpr Index kCellsForAnObject = 16;

}  // namespace

template <class T>
NodeFields<T>::NodeFields(const Crew& crew, std::span<const Mesh> meshes,
                          std::span<const FieldRequest> requests, const Census& census,
                          double memory, Addend addend)
    : crew_(crew),
      census_(census),
      patch_(meshes.front(), census.extent),
      domains_(choose_bands(crew, patch_), patch_, census),
      batch_size_(ParticleStream::choose_batch_size(census, patch_.cells() / kCellsForAnObject,
                                                    crew.comm.size(), memory)),
      addend_(addend),
      memory_(memory) {
  const auto corner = [&](Index x, Index y) {
    return Vec3{patch_.position(static_cast<double>(x), 0),
                patch_.position(static_cast<double>(y), 1), 0};
  };
  std::vector<Extent> owned;
  for (int rank = 0; rank < crew.comm.size(); ++rank) {
    const auto [xs, ys] = domains_.of(rank);
    owned.push_back({corner(xs.begin, ys.begin), corner(xs.end, ys.end)});
  }
  for (std::size_t i = 0; i < requests.size(); ++i) {
    layouts_.emplace_back(meshes[i], requests[i], census, owned, domains_.split());
  }
}

template <class T>
std::array<double, 2> NodeFields<T>::grid_bytes() const {
  std::array<double, 2> all{};
  for (const NodeLayout& layout : layouts_) {
    const auto [held, beside] = layout.bytes<T>(crew_);
    all = {all[0] + held, std::max(all[1], beside)};
  }
  return all;
}

template <class T>
Split NodeFields<T>::transform_split(const NodeLayout& layout) const {
  return choose_split(crew_, layout.components(crew_, {}).most_teams(), memory_ - grid_bytes()[0],
                      [&](Split split) { return layout.transform_cost<T>(crew_, split); });
}

template <class T>
double NodeFields<T>::bytes() const {
  // The near objects are copied twice more.
  const bool has_near = std::ranges::any_of(
      layouts_, [](const NodeLayout& layout) { return layout.near_patch.has_value(); });
  auto [held, passing] = grid_bytes();
  passing =
      std::max(passing, ParticleStream::bytes(batch_size_, crew_.comm.size()) * (has_near ? 2 : 1));
  for (const NodeLayout& layout : layouts_) {
    passing = std::max(passing, layout.transform_cost<T>(crew_, transform_split(layout)).bytes);
  }
  return held + passing;
}

template <class T>
StageEfforts NodeFields<T>::assigning_effort() const {
  StageEfforts stages = ParticleStream::effort(crew_.comm, census_, batch_size_, 1);
  for (const NodeLayout& layout : layouts_) {
    stages += layout.assigning_effort<T>(crew_.comm, census_, domains_.largest_part());
  }
  return stages;
}

template <class T>
StageEfforts NodeFields<T>::effort() const {
  StageEfforts stages = assigning_effort();
  for (const NodeLayout& layout : layouts_) {
    stages.add("transform", layout.transform_cost<T>(crew_, transform_split(layout)).effort);
  }
  return stages;
}

template <class T>
std::deque<NodeGrids<T>> NodeFields<T>::assign(const Catalog& catalog, StageTimer& timer,
                                               const Progress& progress) const {
  std::deque<NodeGrids<T>> grids;
  crew_.comm.agree([&] {
    for (const NodeLayout& layout : layouts_) grids.emplace_back(crew_, layout);
  });
  Buffer<Dot<T>> room;
  const auto paint = [&](std::span<const Particle> particles) {
    timer.time("assign", [&] {
      for (NodeGrids<T>& own : grids) own.paint(particles, room);
    });
  };
  ParticleStream{crew_, catalog, census_, patch_, domains_, batch_size_}.run(paint, timer,
                                                                             progress);
  timer.time("filter", [&] { std::ranges::for_each(grids, &NodeGrids<T>::filter); });
  return grids;
}

template <class T>
GridBlocks NodeFields<T>::build_grids(const Catalog& catalog, StageTimer& timer,
                                      const Progress& progress) const {
  std::deque<NodeGrids<T>> grids = assign(catalog, timer, progress);
  GridBlocks blocks;
  for (; !grids.empty(); grids.pop_front()) {
    timer.time("filter",
               [&] { crew_.comm.agree([&] { blocks.push_back(grids.front().blocks()); }); });
  }
  return blocks;
}

template <class T>
std::vector<FieldSet<T>> NodeFields<T>::build(const Catalog& catalog, StageTimer& timer,
                                              const Progress& progress) const {
  // For progress alone: an object takes about as long to assign as a cell takes to transform.
  const double assigning = fraction_of(census_.objects, census_.objects + patch_.cells());
  std::deque<NodeGrids<T>> grids = assign(catalog, timer, progress.part(0, assigning));
  std::vector<FieldSet<T>> sets;
  // From the last, whose fields take least room beside the grids that wait.
  for (Index i = count_of(layouts_) - 1; i >= 0; --i) {
    const NodeLayout& layout = layouts_[i];
    const Progress step = progress.part(assigning, 1).step(count_of(sets), count_of(layouts_));
    const int power = layout.request.weight_power;
    if (addend_.grids != nullptr) {
      timer.time("filter",
                 [&] { grids.back().add((*addend_.grids)[i], std::pow(addend_.factor, power)); });
    }
    sets.emplace_back(crew_.comm, patch_.mesh().box, layout.request,
                      std::pow(census_.rms_weight(), power));
    timer.time("transform",
               [&] { grids.back().transform(transform_split(layout), sets.back(), step); });
    grids.pop_back();
  }
  std::ranges::reverse(sets);
  return sets;
}

template class NodeFields<float>;
template class NodeFields<double>;

}  // namespace skypoles
