#include "fields/nodes/node_grids.hpp"

#include <algorithm>
#include <functional>

#include "fields/nodes/node_harmonic.hpp"

namespace skypoles {

template <class T>
NodeGrids<T>::NodeGrids(const Crew& crew, const NodeLayout& layout)
    : crew_(crew), layout_(layout), far_(crew, layout.patch, layout.shares) {
  for (std::size_t i = 0; layout.near_patch && i < layout.harmonics.size(); ++i) {
    near_.emplace_back(crew, *layout.near_patch, layout.near_shares);
  }
}

template <class T>
void NodeGrids<T>::paint_near(std::span<const Particle> particles, Buffer<Dot<T>>& room) {
  constexpr Index kBlock = HarmonicBlock::kSize;
  std::vector<Particle> weighted(particles.begin(), particles.end());
  auto blocks = crew_.per_thread([] { return HarmonicBlock(); });
  for (std::size_t component = 0; component < near_.size(); ++component) {
    const Harmonic& harmonic = layout_.harmonics[component];
    crew_.for_each_in_turn(ceil_div(count_of(particles), kBlock), [&](Index run, int thread) {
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
            values[i] * weight_to(layout_.request.weight_power, weight);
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
  std::vector<GridBlock> blocks = layout_.blank_blocks(crew_.comm.rank());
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

/// Collective. Every team needs the far grid, but only one needs a near one.
template <class T>
void NodeGrids<T>::spread(const Components& components) {
  std::vector<Area> wanted(crew_.comm.size());
  for (int rank = 0; rank < count_of(wanted); ++rank) {
    wanted[rank] = {components.planes_of(rank), area_of(layout_.patch).ys};
  }
  far_.spread(wanted);
  const std::vector<int> teams = components.teams();
  for (std::size_t component = 0; component < near_.size(); ++component) {
    std::vector<Area> near(wanted.size());
    for (int place = 0; place < components.split.size; ++place) {
      const int rank = components.split.rank_of(teams[component], place);
      near[rank] = area_within(wanted[rank], layout_.patch, *layout_.near_patch);
    }
    near_[component].spread(near);
  }
}

template <class T>
void NodeGrids<T>::transform(Split split, FieldSet<T>& fields, const Progress& progress) {
  const Patch& patch = layout_.patch;
  const Components components = layout_.components(crew_, split);
  spread(components);
  const Index first = components.planes_of(crew_.comm.rank()).begin;
  const auto multiply = GridLoops<T>::for_processor().multiply;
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
  components.add_to<T>(fields, prepare, progress);
  finish_fields(crew_, fields);
}

template class NodeGrids<float>;
template class NodeGrids<double>;

}  // namespace skypoles
