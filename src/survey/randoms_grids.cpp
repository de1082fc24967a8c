#include "survey/randoms_grids.hpp"

#include <algorithm>
#include <utility>

#include "fields/mesh_source.hpp"
#include "fields/nodes/node_fields.hpp"

namespace skypoles {

namespace {

Census with_room(Census census, const Mesh& mesh) {
  constexpr double kCells = 2;
  for (int axis = 0; axis < 3; ++axis) {
    census.extent.low[axis] -= kCells * mesh.cell(axis);
    census.extent.high[axis] += kCells * mesh.cell(axis);
  }
  return census;
}

}  // namespace

RandomsGrids::RandomsGrids(Workplace place, Index tracer)
    : place_(place),
      cache_(place_.cache.of_tracer(tracer)),
      randoms_(place_.survey.randoms(tracer)),
      census_(with_room(randoms_.census, place_.geometry.meshes[0])) {}

template <class Use>
auto RandomsGrids::with_source(double memory, Use use) const {
  const Geometry& geometry = place_.geometry;
  if (geometry.is_single_precision && !is_crowded(geometry.meshes, census_)) {
    return use(
        NodeFields<float>(place_.crew, geometry.meshes, geometry.field_requests, census_, memory));
  }
  return use(
      NodeFields<double>(place_.crew, geometry.meshes, geometry.field_requests, census_, memory));
}

double RandomsGrids::bytes() const {
  return with_source(0, [](const auto& source) {
    double sum = 0;
    for (const NodeLayout& layout : source.layouts()) sum += layout.block_bytes();
    return sum;
  });
}

Forecast RandomsGrids::costs(double memory) const {
  if (!grids_.empty()) return {};
  return with_source(memory, [](const auto& source) {
    return Forecast{.bytes = source.bytes(), .passes = 1, .effort = source.assigning_effort()};
  });
}

void RandomsGrids::prepare(double memory) {
  if (!grids_.empty()) return;
  GridBlocks grids;
  with_source(memory, [&](const auto& source) {
    // Blank ones take no memory until they are filled.
    place_.crew.comm.agree([&] {
      for (const NodeLayout& layout : source.layouts()) {
        grids.push_back(layout.blank_blocks(place_.crew.comm.rank()));
      }
    });
    cache_.once([&] {
      if (cache_.load_grids(randoms_.census.digest, grids)) return;
      grids.clear();
      grids = source.build_grids(randoms_.catalog, place_.timer,
                                 Progress(place_.observer, "grids of the randoms"));
      cache_.save_grids(randoms_.census.digest, grids);
    });
  });
  for (std::vector<GridBlock>& blocks : grids) {
    for (GridBlock& block : blocks) cache_.pass_on(block.cells);
  }
  grids_ = std::move(grids);
}

std::optional<Census> RandomsGrids::on_patch(const Census& data) const {
  Extent both = census_.extent;
  both.include(data.extent);
  if (both.low != census_.extent.low || both.high != census_.extent.high) return std::nullopt;
  Census placed = data;
  placed.extent = both;
  placed.nearest = std::min(data.nearest, census_.nearest);
  placed.sketch = census_.sketch;
  return placed;
}

}  // namespace skypoles
