#include "fields/layers/painter.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "parallel/counting_sort.hpp"

namespace skypoles {
namespace {

constexpr unsigned kPencilCells = 4;                // Along x and along y, as is the next
constexpr unsigned kBrickCells = 2 * kPencilCells;  // Wider than a stencil and its shift
constexpr Index kMostSorted = 16384;

/// Short enough for the cells in use to stay in cache, but with no more bricks than sort quickly.
int choose_depth_bits(Index cell_bytes, Index columns, Index row_cells) {
  constexpr Index kCachedBytes = 400000;
  constexpr Index kMostBricks = 32768;
  const Index depth = std::max(
      {Index{16}, kCachedBytes / (cell_bytes * 12 * 8), row_cells * columns / kMostBricks});
  return static_cast<int>(
             std::bit_width(static_cast<std::uint64_t>(std::min(depth, 2 * row_cells)))) -
         1;
}

template <class T>
void paint_run(DepositRun<T>& run, std::span<Layer<T>> layers) {
  const LayerSpec* computed = nullptr;
  for (Layer<T>& layer : layers) {
    if (computed == nullptr || !layer.spec().same_values_as(*computed)) {
      computed = &layer.spec();
      set_values(run, computed->weight_power, layer.harmonics());
    }
    deposit(layer.target(), run);
  }
}

}  // namespace

template <class T>
Painter<T>::Painter(const Crew& crew, const Patch& patch, Range slab, Index lanes)
    : crew_(crew),
      patch_(patch),
      slab_(slab),
      bands_(ceil_div(patch.size()[1], kBrickCells)),
      bricks_along_x_(ceil_div(slab.size(), kBrickCells)),
      depth_bits_(
          choose_depth_bits(lanes * Index{sizeof(T)}, bands_ * bricks_along_x_, patch.size()[2])),
      bricks_per_band_(bricks_along_x_ * ceil_div(patch.size()[2], Index{1} << depth_bits_)),
      scratch_(crew.threads) {}

/// Bricks are numbered by y, then z, then x.
template <class T>
CellBlock Painter<T>::brick(Index number) const {
  const Index x = slab_.begin + number % bricks_along_x_ * kBrickCells;
  const Index y = number / bricks_per_band_ * kBrickCells;
  const Index z = number % bricks_per_band_ / bricks_along_x_ << depth_bits_;
  return {{{x, x + kBrickCells}, {y, y + kBrickCells}, {z, z + (Index{1} << depth_bits_)}}};
}

template <class T>
void Painter<T>::sort(std::span<const Particle> particles) {
  sorted_.make_room(count_of(particles));
  const auto brick_of = [patch = patch_, first = slab_.begin, along_x = bricks_along_x_,
                         per_band = bricks_per_band_,
                         bits = depth_bits_](const Particle& particle) {
    const auto cell = [&](int axis) {
      return static_cast<Index>(patch.place(particle.position[axis], axis));
    };
    return static_cast<unsigned>(cell(1)) / kBrickCells * per_band + (cell(2) >> bits) * along_x +
           static_cast<unsigned>(cell(0) - first) / kBrickCells;
  };
  brick_starts_ =
      counting_sort(crew_, particles, bands_ * bricks_per_band_, brick_of, sorted_.data());
}

template <class T>
void Painter<T>::order_along_pencils(std::span<const Particle> particles, const CellBlock& brick,
                                     Scratch& scratch) const {
  auto& [run, keys, starts, order] = scratch;
  keys.resize(particles.size());
  order.resize(particles.size());
  starts.assign(4 * brick[2].size(), 0);
  const auto depth = static_cast<std::uint32_t>(brick[2].size());
  for (std::size_t i = 0; i < particles.size(); ++i) {
    const auto cell = [&](int axis) {
      return static_cast<std::uint32_t>(
          static_cast<Index>(patch_.place(particles[i].position[axis], axis)) - brick[axis].begin);
    };
    keys[i] = (cell(0) / kPencilCells * 2 + cell(1) / kPencilCells) * depth + cell(2);
    ++starts[keys[i]];
  }
  std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0U);
  for (std::uint32_t i = 0; i < particles.size(); ++i) order[starts[keys[i]]++] = i;
}

template <class T>
void Painter<T>::paint_brick(std::span<const Particle> particles, const CellBlock& brick,
                             std::span<Layer<T>> layers, Scratch& scratch) const {
  // Cells that will nearly all be used come quickest in one sweep.
  if (8 * count_of(particles) > brick[0].size() * brick[1].size() * brick[2].size()) {
    for (const Layer<T>& layer : layers) layer.prefetch(brick);
  }
  order_along_pencils(particles, brick, scratch);
  DepositRun<T>& run = *scratch.run;
  const Patch patch = patch_;  // No store can alias a local copy
  for (Index first = 0; first < count_of(particles); first += kRunLength) {
    run.size = std::min(kRunLength, count_of(particles) - first);
    for (Index i = 0; i < run.size; ++i) {
      const Particle& particle = particles[scratch.order[first + i]];
      for (int axis = 0; axis < 3; ++axis) {
        run.positions[axis][i] = particle.position[axis];
        run.places[axis][i] = patch.place(particle.position[axis], axis);
      }
      run.weights[i] = particle.weight;
    }
    paint_run(run, layers);
  }
}

template <class T>
void Painter<T>::paint(std::span<Layer<T>> layers) {
  for (const Index parity : {0, 1}) {
    crew_.for_each((bands_ + 1 - parity) / 2, [&](Index pair, int thread) {
      const Index band = 2 * pair + parity;
      for (Index number = band * bricks_per_band_; number < (band + 1) * bricks_per_band_;
           ++number) {
        const Index end = brick_starts_[number + 1];
        for (Index first = brick_starts_[number]; first < end; first += kMostSorted) {
          paint_brick(std::span(sorted_.at(first), std::min(kMostSorted, end - first)),
                      brick(number), layers, scratch_[thread]);
        }
      }
    });
  }
}

template class Painter<float>;
template class Painter<double>;

}  // namespace skypoles
