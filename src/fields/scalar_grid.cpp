#include "fields/scalar_grid.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

#include "parallel/counting_sort.hpp"
#include "parallel/exchange.hpp"

namespace skypoles {

namespace {

/// Numbers the bricks by y, then x, then z, and finds a particle's place in its own.
template <class T>
class BrickMap {
 public:
  BrickMap(const Patch& patch, Range planes, const PaintRule& rule)
      : least2_(square(rule.least_distance)), squares_(rule.weight_power == 2) {
    for (int axis = 0; axis < 3; ++axis) {
      counts_[axis] = ceil_div(axis == 0 ? planes.size() : patch.size()[axis], kBrick[axis]);
      origin_[axis] = patch.position(axis == 0 ? static_cast<double>(planes.begin) : 0, axis);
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
    return {place,
            static_cast<T>(particle.weight * (squares_ ? particle.weight : 1) * (1 + shift))};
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
  bool squares_;
};

Range shifted(Range range, Index by) { return {range.begin + by, range.end + by}; }

}  // namespace

GridShares GridShares::within(Index offset, Index planes) const {
  GridShares inner = *this;
  for (std::vector<Range>* ranges : {&inner.painted, &inner.blocks}) {
    for (Range& range : *ranges) range = overlap(shifted(range, -offset), {0, planes});
  }
  return inner;
}

Range GridShares::needed(int rank, const Patch& patch) const {
  const Range block = blocks[rank];
  const int margin = patch.mesh().margin();
  return block.empty() ? Range{}
                       : overlap({block.begin - margin, block.end + margin}, {0, patch.size()[0]});
}

template <class T>
ScalarGrid<T>::ScalarGrid(const Team& team, const Patch& patch, const GridShares& shares)
    : team_(team),
      patch_(patch),
      shares_(shares),
      gain_(std::pow(patch.mesh().kernel->bare_spectrum(0), 3)),
      stride_(stride_of(patch)),
      planes_(shares.painted[team.comm.rank()]),
      cells_(planes_.size() * patch.size()[1] * stride_) {}

template <class T>
std::array<double, 2> ScalarGrid<T>::bytes(const Team& team, const Patch& patch,
                                           const GridShares& shares) {
  Index held = 0;
  Index arriving = 0;
  for (int rank = 0; rank < team.comm.size(); ++rank) {
    const Range needed = shares.needed(rank, patch);
    Index planes = needed.size();
    for (const Range& painted : shares.painted) planes += overlap(painted, needed).size();
    held = std::max({held, shares.painted[rank].size(), needed.size()});
    if (team.comm.size() > 1) arriving = std::max(arriving, planes);
  }
  const Index rows = patch.size()[1];
  const Index copies = team.threads * (std::max(held, rows) + Index{2} * patch.mesh().margin());
  const auto row_bytes = static_cast<double>(stride_of(patch) * sizeof(T));
  return {static_cast<double>(held * rows) * row_bytes,
          static_cast<double>(arriving * rows + copies) * row_bytes};
}

template <class T>
double ScalarGrid<T>::bytes_sent(const Patch& patch, const GridShares& shares) {
  Index planes = 0;
  for (int to = 0; to < count_of(shares.blocks); ++to) {
    const Range needed = shares.needed(to, patch);
    for (const Range& painted : shares.painted) planes += overlap(painted, needed).size();
    planes -= overlap(shares.painted[to], needed).size();
  }
  return static_cast<double>(planes * patch.size()[1] * stride_of(patch)) * sizeof(T);
}

// A cell's sum drops the kernel's far tails, which loses some 1e-7 of the weight, and not the same
// for data and randoms. Their difference would keep that much of the survey's shape, so each brick
// makes up for what the last one lost.
template <class T>
void ScalarGrid<T>::paint_band(Index band, const Dot<T>* dots, std::span<const Index> starts) {
  const FlatKernel& kernel = *patch_.mesh().kernel;
  const Index along_z = ceil_div(patch_.size()[2], kBrick[2]);
  double lost = 0;
  for (Index i = 0; i + 1 < count_of(starts); ++i) {
    const std::span own(dots + starts[i], dots + starts[i + 1]);
    if (own.empty()) continue;
    const Index x = planes_.begin + i / along_z * kBrick[0];
    const Index y = band * kBrick[1];
    const Index z = i % along_z * kBrick[2];
    const Int3 rest{static_cast<int>(planes_.end - x), static_cast<int>(patch_.size()[1] - y),
                    static_cast<int>(stride_ - z)};
    lost -= kernels_.paint(kernel, own, static_cast<T>(lost),
                           {cells_.at(number_of(x, y) * stride_ + z), patch_.size()[1] * stride_,
                            stride_, rest}) /
            gain_;
    lost = std::transform_reduce(own.begin(), own.end(), lost, std::plus<>(),
                                 [](const Dot<T>& dot) { return double{dot.weight}; });
  }
}

// Alternate bands of bricks along y never touch, so threads need no locks.
template <class T>
void ScalarGrid<T>::paint(std::span<const Particle> particles, const PaintRule& rule,
                          Buffer<Dot<T>>& room) {
  const BrickMap<T> map(patch_, planes_, rule);
  room.make_room(count_of(particles));
  const std::vector<Index> starts = counting_sort(
      team_, particles, map.size() + 1,
      [map](const Particle& particle) { return map.brick_of(particle); }, room.data(),
      [map](const Particle& particle) { return map.dot_of(particle); });
  const Index per_band = map.counts()[0] * map.counts()[2];
  for (const Index parity : {0, 1}) {
    team_.for_each((map.counts()[1] + 1 - parity) / 2, [&](Index pair, int /*thread*/) {
      const Index band = 2 * pair + parity;
      paint_band(band, room.data(), std::span(starts).subspan(band * per_band, per_band + 1));
    });
  }
}

template <class T>
void ScalarGrid<T>::exchange_planes() {
  const Communicator& comm = team_.comm;
  const Range needed = shares_.needed(comm.rank(), patch_);
  const Index plane_size = patch_.size()[1] * stride_;
  MessageRanges routes;
  std::vector<std::vector<Index>> arrivals(needed.size());
  Index received = 0;
  for (int rank = 0; rank < comm.size(); ++rank) {
    const Range out = overlap(planes_, shares_.needed(rank, patch_));
    const Range in = overlap(shares_.painted[rank], needed);
    routes.send.push_back(out.empty() ? Range{} : shifted(out, -planes_.begin));
    routes.receive.push_back({received, received + in.size()});
    for (Index x = in.begin; x < in.end; ++x) arrivals[x - needed.begin].push_back(received++);
  }
  Buffer<T> incoming;
  comm.agree([&] { incoming = Buffer<T>(received * plane_size); });
  exchange(comm, routes, cells_.data(), incoming.data(), plane_size);
  planes_ = needed;
  comm.agree([&] { cells_ = Buffer<T>(needed.size() * plane_size); });
  team_.for_each(needed.size(), [&](Index plane, int /*thread*/) {
    T* sums = cells_.at(plane * plane_size);
    for (const Index part : arrivals[plane]) {
      std::transform(sums, sums + plane_size, incoming.at(part * plane_size), sums, std::plus<>());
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
    used.contains(i) ? std::copy_n(cells_.at((first + i * step) * stride_), stride_, copy)
                     : std::fill_n(copy, stride_, T{0});
  }
  for (Index i = rows.begin; i < rows.end; ++i) {
    T* row = cells_.at((first + i * step) * stride_);
    kernels_.filter(patch_.mesh().kernel->taps(), copies.at((margin + i) * stride_), stride_,
                    stride_, row);
    used_[first + i * step] = has_values(row, stride_) ? 1 : 0;
  }
}

template <class T>
void ScalarGrid<T>::filter_along_z(Index number, Buffer<T>& copy) {
  if (used_[number] == 0) return;
  T* row = cells_.at(number * stride_);
  T* inner = copy.at(patch_.mesh().margin());
  std::copy_n(row, stride_, inner);
  kernels_.filter(patch_.mesh().kernel->taps(), inner, 1, stride_, row);
}

template <class T>
void ScalarGrid<T>::finish() {
  if (team_.comm.size() > 1) exchange_planes();
  const Index rows = patch_.size()[1];
  const Index margin = patch_.mesh().margin();
  used_.resize(planes_.size() * rows);
  team_.for_each(planes_.size(), [&](Index plane, int /*thread*/) {
    for (Index number = plane * rows; number < (plane + 1) * rows; ++number) {
      used_[number] = has_values(cells_.at(number * stride_), stride_) ? 1 : 0;
    }
  });
  const Range block = shifted(shares_.blocks[team_.comm.rank()], -planes_.begin);
  if (margin == 0 || block.empty()) return;
  auto copies = team_.per_thread(
      [&] { return Buffer<T>((std::max(planes_.size(), rows) + 2 * margin) * stride_); });
  auto padded = team_.per_thread([&] { return Buffer<T>(stride_ + 2 * margin); });
  team_.for_each(rows, [&](Index y, int thread) {
    filter_across(y, rows, planes_.size(), block, copies[thread]);
  });
  team_.for_each(block.size(), [&](Index plane, int thread) {
    const Index first = (block.begin + plane) * rows;
    filter_across(first, 1, rows, {0, rows}, copies[thread]);
    for (Index y = 0; y < rows; ++y) filter_along_z(first + y, padded[thread]);
  });
}

template <class T>
GridBlock ScalarGrid<T>::blank_block(const Patch& patch, Range planes) {
  const Index plane_size = patch.size()[1] * stride_of(patch);
  return {planes.empty() ? 0 : planes.begin * plane_size, patch.size()[0] * plane_size,
          Buffer<double>(planes.size() * plane_size)};
}

template <class T>
void ScalarGrid<T>::copy_to(GridBlock& block) const {
  const Index first = number_of(shares_.blocks[team_.comm.rank()].begin, 0);
  for (Index i = 0; i < block.cells.size() / stride_; ++i) {
    if (used_[first + i] == 0) continue;
    std::copy_n(cells_.at((first + i) * stride_), stride_, block.cells.at(i * stride_));
  }
}

template <class T>
void ScalarGrid<T>::add(const GridBlock& block, double factor) {
  const Range planes = shares_.blocks[team_.comm.rank()];
  team_.for_each(planes.size(), [&](Index plane, int /*thread*/) {
    for (Index y = 0; y < patch_.size()[1]; ++y) {
      const double* other = block.cells.at((plane * patch_.size()[1] + y) * stride_);
      if (!has_values(other, stride_)) continue;
      const Index number = number_of(planes.begin + plane, y);
      kernels_.add(other, factor, stride_, cells_.at(number * stride_));
      used_[number] = 1;
    }
  });
}

template class ScalarGrid<float>;
template class ScalarGrid<double>;

}  // namespace skypoles
