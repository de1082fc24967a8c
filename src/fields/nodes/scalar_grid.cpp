#include "fields/nodes/scalar_grid.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

#include "fields/field_set.hpp"
#include "parallel/counting_sort.hpp"

namespace skypoles {

namespace {

/// Numbers the bricks by y, then x, then z, and finds a particle's place in its own.
template <class T>
class BrickMap {
 public:
  BrickMap(const Patch& patch, const Area& area, const PaintRule& rule)
      : least2_(square(rule.least_distance)), power_(rule.weight_power) {
    const std::array cells{area.xs, area.ys, Range{0, patch.size()[2]}};
    for (int axis = 0; axis < 3; ++axis) {
      counts_[axis] = ceil_div(cells[axis].size(), kBrick[axis]);
      origin_[axis] = patch.position(static_cast<double>(cells[axis].begin), axis);
      scale_[axis] = (Fixed{1} << Dot<T>::kFractionBits) / patch.mesh().cell(axis);
    }
  }

  [[nodiscard]] const std::array<Index, 3>& counts() const { return counts_; }
  [[nodiscard]] Index size() const { return counts_[0] * counts_[1] * counts_[2]; }

  /// It is size() for a particle that is left out.
  [[nodiscard]] Index brick_of(const Particle& particle) const {
    if (dot(particle.position, particle.position) < least2_) return size();
    const auto along = [&](int axis) {
      const auto cell = static_cast<unsigned>(fixed(particle, axis) >> Dot<T>::kFractionBits);
      return Index{cell / static_cast<unsigned>(kBrick[axis])};
    };
    return (along(1) * counts_[0] + along(0)) * counts_[2] + along(2);
  }

  [[nodiscard]] Dot<T> dot_of(const Particle& particle) const {
    const auto along = [&](int axis) {
      return static_cast<typename Dot<T>::Fixed>(
          fixed(particle, axis) % (static_cast<Fixed>(kBrick[axis]) << Dot<T>::kFractionBits));
    };
    // Equal weights would all be rounded the same way, were each not moved by a few last digits.
    constexpr double kDither = std::numeric_limits<T>::epsilon() / 64.0;
    const std::array place{along(0), along(1), along(2)};
    const double shift =
        kDither * (static_cast<int>((place[0] + place[1] + place[2]) % 256) - 127.5);
    return {place, static_cast<T>(weight_to(power_, particle.weight) * (1 + shift))};
  }

 private:
  using Fixed = std::uint64_t;

  [[nodiscard]] Fixed fixed(const Particle& particle, int axis) const {
    return static_cast<std::int64_t>((particle.position[axis] - origin_[axis]) * scale_[axis]);
  }

  std::array<Index, 3> counts_{};
  Vec3 origin_{};
  Vec3 scale_{};
  double least2_;
  int power_;
};

}  // namespace

template <class T>
ScalarGrid<T>::ScalarGrid(const Crew& crew, const Patch& patch, const GridShares& shares)
    : crew_(crew),
      patch_(patch),
      shares_(shares),
      gain_(std::pow(patch.mesh().kernel->bare_spectrum(0), 3)),
      stride_(stride_of(patch)),
      cells_(shares.first_held(crew.comm.rank()), stride_) {}

template <class T>
std::array<double, 2> ScalarGrid<T>::bytes(const Crew& crew, const Patch& patch,
                                           const GridShares::Load& load) {
  const Index copies = crew.threads * (std::max(patch.size()[0], patch.size()[1]) +
                                       Index{2} * patch.mesh().margin());
  return {static_cast<double>(load.held) * row_bytes(patch),
          static_cast<double>(load.passing + copies) * row_bytes(patch)};
}

// A cell's sum drops the kernel's far tails, which loses some 1e-7 of the weight, and not the same
// for data and randoms. Their difference would keep that much of the survey's shape, so each brick
// makes up for what the last one lost.
template <class T>
void ScalarGrid<T>::paint_band(Index band, const Dot<T>* dots, std::span<const Index> starts) {
  const FlatKernel& kernel = *patch_.mesh().kernel;
  const Index along_z = ceil_div(patch_.size()[2], kBrick[2]);
  const Area painted = own(shares_.painted());
  double lost = 0;
  for (Index i = 0; i + 1 < count_of(starts); ++i) {
    const std::span brick(dots + starts[i], dots + starts[i + 1]);
    if (brick.empty()) continue;
    const Index x = painted.xs.begin + i / along_z * kBrick[0];
    const Index y = painted.ys.begin + band * kBrick[1];
    const Index z = i % along_z * kBrick[2];
    const Int3 rest{static_cast<int>(painted.xs.end - x), static_cast<int>(painted.ys.end - y),
                    static_cast<int>(stride_ - z)};
    lost -= loops_.paint(kernel, brick, static_cast<T>(lost),
                         {cells_.row(cells_.number_of(x, y)) + z, cells_.area().ys.size() * stride_,
                          stride_, rest}) /
            gain_;
    lost = std::transform_reduce(brick.begin(), brick.end(), lost, std::plus<>(),
                                 [](const Dot<T>& dot) { return double{dot.weight}; });
  }
}

// Alternate bands of bricks along y never touch, so threads need no locks.
template <class T>
void ScalarGrid<T>::paint(std::span<const Particle> particles, const PaintRule& rule,
                          Buffer<Dot<T>>& room) {
  const BrickMap<T> map(patch_, own(shares_.painted()), rule);
  room.make_room(count_of(particles));
  const std::vector<Index> starts = counting_sort(
      crew_, particles, map.size() + 1,
      [map](const Particle& particle) { return map.brick_of(particle); }, room.data(),
      [map](const Particle& particle) { return map.dot_of(particle); });
  const Index per_band = map.counts()[0] * map.counts()[2];
  for (const Index parity : {0, 1}) {
    crew_.for_each((map.counts()[1] + 1 - parity) / 2, [&](Index pair, int /*thread*/) {
      const Index band = 2 * pair + parity;
      paint_band(band, room.data(), std::span(starts).subspan(band * per_band, per_band + 1));
    });
  }
}

// The ghost rows are added to the tiles first, so that each row around a tile arrives only once.
template <class T>
void ScalarGrid<T>::exchange_rows() {
  const Communicator& comm = crew_.comm;
  AreaCells<T> before;
  const bool moves = !covers(cells_.area(), own(shares_.needed()));
  comm.agree([&] {
    if (moves) before = std::exchange(cells_, AreaCells<T>(own(shares_.needed()), stride_));
  });
  if (moves) cells_.add(crew_, before, overlap(own(shares_.painted()), own(shares_.tiles())));
  cells_.add_from_others(crew_, moves ? before : cells_, shares_.painted(), shares_.tiles());
  cells_.copy_from_others(comm, cells_, shares_.tiles(), shares_.needed());
}

template <class T>
void ScalarGrid<T>::note_used(const Area& area) {
  used_.assign(cells_.area().rows(), 0);
  crew_.for_each(area.xs.size(), [&](Index plane, int /*thread*/) {
    const Index first = cells_.number_of(area.xs.begin + plane, area.ys.begin);
    for (Index number = first; number < first + area.ys.size(); ++number) {
      used_[number] = has_values(cells_.row(number), stride_) ? 1 : 0;
    }
  });
}

/// Filters the `wanted` ones among `count` rows, whose numbers go in steps from the first.
template <class T>
void ScalarGrid<T>::filter_across(Index first, Index step, Index count, Range wanted,
                                  Buffer<T>& copies) {
  const Index margin = patch_.mesh().margin();
  Range used{count, 0};
  for (Index i = 0; i < count; ++i) {
    if (used_[first + i * step] != 0) used = {std::min(used.begin, i), i + 1};
  }
  if (used.empty()) return;
  const Range rows = overlap(wanted, {used.begin - margin, used.end + margin});
  for (Index i = rows.begin - margin; i < rows.end + margin; ++i) {
    T* copy = copies.at((margin + i) * stride_);
    used.contains(i) ? std::copy_n(cells_.row(first + i * step), stride_, copy)
                     : std::fill_n(copy, stride_, T{0});
  }
  for (Index i = rows.begin; i < rows.end; ++i) {
    T* row = cells_.row(first + i * step);
    loops_.filter(patch_.mesh().kernel->taps(), copies.at((margin + i) * stride_), stride_, stride_,
                  row);
    used_[first + i * step] = has_values(row, stride_) ? 1 : 0;
  }
}

template <class T>
void ScalarGrid<T>::filter_along_z(Index number, Buffer<T>& copy) {
  if (used_[number] == 0) return;
  T* row = cells_.row(number);
  T* inner = copy.at(patch_.mesh().margin());
  std::copy_n(row, stride_, inner);
  loops_.filter(patch_.mesh().kernel->taps(), inner, 1, stride_, row);
}

template <class T>
void ScalarGrid<T>::finish() {
  if (crew_.comm.size() > 1) exchange_rows();
  const Area tile = own(shares_.tiles());
  const Area needed = own(shares_.needed());
  note_used(needed);
  const Index margin = patch_.mesh().margin();
  if (margin == 0 || tile.empty()) return;
  auto copies = crew_.per_thread([&] {
    return Buffer<T>((std::max(needed.xs.size(), needed.ys.size()) + 2 * margin) * stride_);
  });
  auto padded = crew_.per_thread([&] { return Buffer<T>(stride_ + 2 * margin); });
  crew_.for_each(needed.ys.size(), [&](Index i, int thread) {
    filter_across(cells_.number_of(needed.xs.begin, needed.ys.begin + i), cells_.area().ys.size(),
                  needed.xs.size(), shifted(tile.xs, -needed.xs.begin), copies[thread]);
  });
  crew_.for_each(tile.xs.size(), [&](Index plane, int thread) {
    const Index first = cells_.number_of(tile.xs.begin + plane, needed.ys.begin);
    const Range rows = shifted(tile.ys, -needed.ys.begin);
    filter_across(first, 1, needed.ys.size(), rows, copies[thread]);
    for (Index y = rows.begin; y < rows.end; ++y) filter_along_z(first + y, padded[thread]);
  });
}

template <class T>
void ScalarGrid<T>::spread(std::span<const Area> wanted) {
  if (std::ranges::equal(shares_.tiles(), wanted, covers)) return;
  AreaCells<T> tile;
  crew_.comm.agree([&] { tile = std::exchange(cells_, AreaCells<T>(own(wanted), stride_)); });
  cells_.add(crew_, tile, overlap(own(shares_.tiles()), own(wanted)));
  cells_.copy_from_others(crew_.comm, tile, shares_.tiles(), wanted);
  note_used(own(wanted));
}

template <class T>
GridBlock ScalarGrid<T>::blank_block(const Patch& patch, const Area& tile) {
  const Index stride = stride_of(patch);
  const Index plane = patch.size()[1] * stride;
  return {tile.xs.begin * plane + tile.ys.begin * stride, tile.ys.size() * stride, plane,
          patch.size()[0] * plane, Buffer<double>(tile.rows() * stride)};
}

template <class T>
void ScalarGrid<T>::copy_to(GridBlock& block) const {
  const auto [xs, ys] = own(shares_.tiles());
  for (Index i = 0; i < xs.size() * ys.size(); ++i) {
    const T* values = row(xs.begin + i / ys.size(), ys.begin + i % ys.size());
    if (values != nullptr) std::copy_n(values, stride_, block.cells.at(i * stride_));
  }
}

template <class T>
void ScalarGrid<T>::add(const GridBlock& block, double factor) {
  const Area tile = own(shares_.tiles());
  crew_.for_each(tile.xs.size(), [&](Index plane, int /*thread*/) {
    for (Index y = 0; y < tile.ys.size(); ++y) {
      const double* other = block.cells.at(plane * block.run + y * stride_);
      if (!has_values(other, stride_)) continue;
      const Index number = cells_.number_of(tile.xs.begin + plane, tile.ys.begin + y);
      loops_.add(other, factor, stride_, cells_.row(number));
      used_[number] = 1;
    }
  });
}

template class ScalarGrid<float>;
template class ScalarGrid<double>;

}  // namespace skypoles
