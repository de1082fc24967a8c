#include "fields/node_grids.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "fields/node_harmonic.hpp"

namespace skypoles {

namespace {

Extent within_distance(Extent extent, double distance) {
  for (int axis = 0; axis < 3; ++axis) {
    extent.low[axis] = std::max(extent.low[axis], -distance);
    extent.high[axis] = std::min(extent.high[axis], distance);
  }
  return extent;
}

}  // namespace

NodeLayout::NodeLayout(const Mesh& mesh, FieldRequest wanted, const Census& census,
                       std::span<const std::optional<std::array<double, 2>>> owned)
    : request(std::move(wanted)), harmonics(request.harmonics()), patch(mesh, census.extent) {
  const Index planes = patch.size()[0];
  const Slabs blocks = Slabs::blocks(planes, static_cast<int>(owned.size()));
  for (int rank = 0; rank < blocks.ranks(); ++rank) {
    // The slack is for rounding, and for objects on the edge of another mesh's slab.
    const auto cell = [&](int end, double slack) {
      return static_cast<Index>(std::floor(patch.place((*owned[rank])[end], 0) + slack));
    };
    const Range painted = owned[rank] ? Range{cell(0, -1e-3), cell(1, 1e-3) + mesh.order} : Range{};
    shares.painted.push_back(blocks.ranks() == 1 ? Range{0, planes}
                                                 : overlap(painted, {0, planes}));
    shares.blocks.push_back(blocks.of(rank));
  }
  if (census.nearest >= mesh.near) return;
  near_patch.emplace(mesh, within_distance(census.extent, mesh.near));
  near_shares = shares.within(near_patch->first()[0] - patch.first()[0], near_patch->size()[0]);
}

std::vector<GridBlock> NodeLayout::blank_blocks(int rank) const {
  std::vector<GridBlock> blocks;
  blocks.push_back(ScalarGrid<double>::blank_block(patch, shares.blocks[rank]));
  for (std::size_t i = 0; near_patch && i < harmonics.size(); ++i) {
    blocks.push_back(ScalarGrid<double>::blank_block(*near_patch, near_shares.blocks[rank]));
  }
  return blocks;
}

double NodeLayout::block_bytes() const {
  const auto of = [widest = shares.blocks[0].size()](const Patch& own) {
    const Index all = ScalarGrid<double>::blank_block(own, {}).all;
    return static_cast<double>(all) * std::min(1.0, fraction_of(widest, own.size()[0])) *
           sizeof(double);
  };
  return of(patch) + (near_patch ? static_cast<double>(harmonics.size()) * of(*near_patch) : 0);
}

template <class T>
std::array<double, 2> NodeLayout::bytes(const Team& team) const {
  auto [held, passing] = ScalarGrid<T>::bytes(team, patch, shares);
  if (near_patch) {
    held += static_cast<double>(harmonics.size()) *
            ScalarGrid<T>::bytes(team, *near_patch, near_shares)[0];
  }
  return {held, std::max(passing, PrunedTransform<T>::bytes(team, patch, request.kmax))};
}

template <class T>
Effort NodeLayout::transform_effort(const Team& team) const {
  const double multiplying =
      0.1e-9 * sizeof(T) * static_cast<double>(count_of(harmonics) * patch.cells());
  return Components{team, patch, request, harmonics}.effort<T>() + Effort{multiplying, 0};
}

template <class T>
Effort NodeLayout::assigning_effort(const Census& census) const {
  const Mesh& mesh = patch.mesh();
  const auto components = static_cast<double>(harmonics.size());
  const double per_object = 20e-9 + 0.2e-9 * sizeof(T) * square(mesh.order);
  const double per_cell = 0.5e-9 * sizeof(T) * (1 + mesh.margin() / 6.0);
  const Effort total{per_object * static_cast<double>(census.objects) +
                         per_cell * static_cast<double>(patch.cells()),
                     ScalarGrid<T>::bytes_sent(patch, shares)};
  if (!near_patch) return total;
  const double near = census.sketch.part_within(mesh.near) * static_cast<double>(census.objects);
  return total + Effort{per_object * near + per_cell * static_cast<double>(near_patch->cells()),
                        ScalarGrid<T>::bytes_sent(*near_patch, near_shares)} *
                     components;
}

template <class T>
NodeGrids<T>::NodeGrids(const Team& team, const NodeLayout& layout)
    : team_(team), layout_(layout), far_(team, layout.patch, layout.shares) {
  for (std::size_t i = 0; layout.near_patch && i < layout.harmonics.size(); ++i) {
    near_.emplace_back(team, *layout.near_patch, layout.near_shares);
  }
}

template <class T>
void NodeGrids<T>::paint_near(std::span<const Particle> particles, Buffer<Dot<T>>& room) {
  constexpr Index kBlock = HarmonicBlock::kSize;
  std::vector<Particle> weighted(particles.begin(), particles.end());
  auto blocks = team_.per_thread([] { return HarmonicBlock(); });
  for (std::size_t component = 0; component < near_.size(); ++component) {
    const Harmonic& harmonic = layout_.harmonics[component];
    team_.for_each_in_turn(ceil_div(count_of(particles), kBlock), [&](Index run, int thread) {
      const Range own = overlap({run * kBlock, (run + 1) * kBlock}, {0, count_of(particles)});
      std::array<Vec3, kBlock> directions{};
      for (Index i = 0; i < own.size(); ++i) {
        directions[i] = unit(particles[own.begin + i].position);
      }
      blocks[thread].load(directions, harmonic.ell());
      const HarmonicBlock::Values values = blocks[thread].evaluate(harmonic);
      for (Index i = 0; i < own.size(); ++i) {
        const double weight = particles[own.begin + i].weight;
        weighted[own.begin + i].weight =
            values[i] * (layout_.request.weight_power == 1 ? weight : weight * weight);
      }
    });
    near_[component].paint(weighted, {}, room);
  }
}

template <class T>
void NodeGrids<T>::paint(std::span<const Particle> particles, Buffer<Dot<T>>& room) {
  const double near = near_.empty() ? 0 : layout_.patch.mesh().near;
  far_.paint(particles, {layout_.request.weight_power, near}, room);
  if (near_.empty()) return;
  std::vector<Particle> close;
  std::ranges::copy_if(particles, std::back_inserter(close), [near](const Particle& particle) {
    return dot(particle.position, particle.position) < square(near);
  });
  paint_near(close, room);
}

template <class T>
void NodeGrids<T>::filter() {
  far_.finish();
  for (ScalarGrid<T>& grid : near_) grid.finish();
}

template <class T>
std::vector<GridBlock> NodeGrids<T>::blocks() const {
  std::vector<GridBlock> blocks = layout_.blank_blocks(team_.comm.rank());
  for (std::size_t i = 0; i < blocks.size(); ++i) (i == 0 ? far_ : near_[i - 1]).copy_to(blocks[i]);
  return blocks;
}

template <class T>
void NodeGrids<T>::add(std::span<const GridBlock> blocks, double factor) {
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    (i == 0 ? far_ : near_[i - 1]).add(blocks[i], factor);
  }
}

/// A far row, or null, with the near objects' part added.
template <class T>
const T* NodeGrids<T>::with_near(Index component, Index x, Index y, const T* far, T* room) const {
  if (!layout_.near_patch) return far;
  const Patch& patch = *layout_.near_patch;
  const auto cells = [&](int axis) {
    const Index first = patch.first()[axis] - layout_.patch.first()[axis];
    return Range{first, first + patch.size()[axis]};
  };
  if (!cells(0).contains(x) || !cells(1).contains(y)) return far;
  const T* near = near_[component].row(x - cells(0).begin, y - cells(1).begin);
  if (near == nullptr) return far;
  if (far == nullptr) std::fill_n(room, layout_.patch.size()[2], T{0});
  if (far != nullptr && far != room) std::copy_n(far, layout_.patch.size()[2], room);
  T* sums = room + cells(2).begin;
  std::transform(near, near + cells(2).size(), sums, sums, std::plus<>());
  return room;
}

template <class T>
void NodeGrids<T>::transform(FieldSet<T>& fields, const Progress& progress) const {
  const Patch& patch = layout_.patch;
  const Index first = layout_.shares.blocks[team_.comm.rank()].begin;
  const auto multiply = GridKernels<T>::for_processor().multiply;
  const auto prepare = [&](Index component) {
    const Harmonic& harmonic = layout_.harmonics[component];
    return [&, component, nodes = NodeHarmonic<T>(patch, harmonic)](Index plane, Index y, T* room) {
      const T* row = far_.row(first + plane, y);
      if (row != nullptr && harmonic.ell() > 0) {
        multiply(nodes.along_row(first + plane, y), row, patch.size()[2], room);
        row = room;
      }
      return with_near(component, first + plane, y, row, room);
    };
  };
  Components{team_, patch, layout_.request, layout_.harmonics}.add_to<T>(fields, prepare, progress);
  finish_fields(team_, fields);
}

template std::array<double, 2> NodeLayout::bytes<float>(const Team&) const;
template std::array<double, 2> NodeLayout::bytes<double>(const Team&) const;
template Effort NodeLayout::assigning_effort<float>(const Census&) const;
template Effort NodeLayout::assigning_effort<double>(const Census&) const;
template Effort NodeLayout::transform_effort<float>(const Team&) const;
template Effort NodeLayout::transform_effort<double>(const Team&) const;
template class NodeGrids<float>;
template class NodeGrids<double>;

}  // namespace skypoles
