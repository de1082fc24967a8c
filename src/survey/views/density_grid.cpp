#include "survey/views/density_grid.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "catalog/batch_reader.hpp"
#include "parallel/checkpoint.hpp"
#include "parallel/counting_sort.hpp"
#include "parallel/exchange.hpp"

namespace skypoles {

DensityGrid::DensityGrid(const Crew& crew, const Extent& extent) : crew_(crew) {
  for (int axis = 0; axis < 3; ++axis) {
    // A spare node on each side lets every object that touches an occupied one lie inside.
    first_[axis] = std::floor(extent.low[axis] / kCell) - 1;
    size_[axis] = static_cast<int>(extent.high[axis] / kCell - first_[axis]) + 3;
  }
  slabs_ = Slabs::blocks(size_[0], crew.comm.size());
  planes_ = slabs_.of(crew.comm.rank());
}

double DensityGrid::nodes_for(const Extent& extent, int ranks) {
  const auto along = [&](int axis) { return extent.size()[axis] / kCell + 5; };
  return std::ceil(along(0) / ranks) * along(1) * along(2);
}

Effort DensityGrid::stream_effort(const Communicator& comm, const Extent& extent, Index objects) {
  const int ranks = comm.size();
  const double planes = extent.size()[0] / kCell + 5;
  // A survey's fullest planes have about half as many objects again as the mean.
  const double part = (ranks > 2 ? 1.5 : 1) * std::ceil(planes / ranks) / planes;
  Effort effort = Effort::shared(rates::kAssignCloud * static_cast<double>(objects), part, ranks);
  // An object that lies between two ranks' planes goes to both.
  const double copies = 1 + std::min(1.0, (ranks - 1) * kCell / extent.size()[0]);
  effort.bytes_sent = sizeof(Cloud) * copies * fraction_of(objects * (ranks - 1), ranks);
  const Index batches = objects / ranks / batch_size(nodes_for(extent, 1) / ranks) + 1;
  effort.messages =
      static_cast<double>(batches) * (2 * (ranks - 1) + std::min<double>(ranks - 1, planes) +
                                      3 * static_cast<double>(comm.tree_messages()));
  return effort;
}

Vec3 DensityGrid::position(Index own_node) const {
  const Index node = nodes().begin + own_node;
  const std::array index{node / size_[2] / size_[1], node / size_[2] % size_[1], node % size_[2]};
  Vec3 position{};
  for (int axis = 0; axis < 3; ++axis) {
    position[axis] = (first_[axis] + static_cast<double>(index[axis])) * kCell;
  }
  return position;
}

/// Returns each rank's part. They overlap, since an object goes to the owners of both its planes.
std::vector<Range> DensityGrid::sort_by_owner(std::span<const Cloud> clouds, Cloud* sorted) const {
  const std::vector<Index> starts = counting_sort(
      crew_, clouds, size_[0],
      [](const Cloud& cloud) { return static_cast<Index>(cloud.place[0]); }, sorted);
  std::vector<Range> parts(crew_.comm.size());
  for (int rank = 0; rank < crew_.comm.size(); ++rank) {
    const Range planes = slabs_.of(rank);
    if (planes.empty()) continue;
    parts[rank] = {starts[std::max<Index>(planes.begin - 1, 0)], starts[planes.end]};
  }
  return parts;
}

/// It also sorts by band of rows, since a node far from the last costs a miss in every cache.
void DensityGrid::take_by_plane(std::span<const Cloud> clouds, Buffer<Cloud>& sorted,
                                const Take& take) const {
  constexpr Index kBandRows = 32;
  const Index bands = ceil_div(size_[1], kBandRows);
  const auto key_of = [bands, first = planes_.begin - 1](const Cloud& cloud) {
    return (static_cast<Index>(cloud.place[0]) - first) * bands +
           static_cast<Index>(cloud.place[1]) / kBandRows;
  };
  sorted.make_room(count_of(clouds));
  const std::vector<Index> starts =
      counting_sort(crew_, clouds, (planes_.size() + 1) * bands, key_of, sorted.data());
  crew_.for_each(planes_.size(), [&](Index plane, int /*thread*/) {
    take(plane, {sorted.at(starts[plane * bands]), sorted.at(starts[(plane + 2) * bands])});
  });
}

void DensityGrid::stream(const Catalog& catalog, const Take& take, const Progress& progress) const {
  const Communicator& comm = crew_.comm;
  const auto convert = [first = first_, size = size_](const Object& object, Cloud& cloud) {
    cloud.weight = object.weight * object.fkp_weight;
    for (int axis = 0; axis < 3; ++axis) {
      cloud.place[axis] = object.position[axis] * (1 / kCell) - first[axis];
      if (!(cloud.place[axis] >= 0 && cloud.place[axis] < size[axis] - 1)) return false;
    }
    return true;
  };
  std::optional<BatchReader<Cloud, decltype(convert)>> reader;
  comm.agree([&] { reader.emplace(crew_, catalog, convert); });
  Buffer<Cloud> room(batch_size(fraction_of(all_nodes(), comm.size())));
  Buffer<Cloud> by_owner(comm.size() == 1 ? 0 : room.size());
  Buffer<Cloud> arrived;
  Buffer<Cloud> by_plane;
  const auto take_all = [&](std::span<const Cloud> own) { take_by_plane(own, by_plane, take); };
  std::span<const Cloud> batch;
  do {
    comm.agree([&] { batch = reader->read(std::span(room.data(), room.size())); });
    if (comm.size() == 1) {
      take_all(batch);
    } else {
      deliver<Cloud>(comm, {by_owner.data(), batch.size()}, sort_by_owner(batch, by_owner.data()),
                     2 * room.size(), arrived, take_all);
    }
    checkpoint(comm, progress, reader->fraction_read());
  } while (comm.reduced(Reduction::max, count_of(batch)) == room.size());
}

/// Calls visit(node, w W, place) for a plane's nodes. The objects are only roughly in order, so
/// `nodes` is prefetched.
template <class Node, class Visit>
void DensityGrid::for_each_share(Index own_plane, std::span<const Cloud> clouds, const Node* nodes,
                                 Visit visit) const {
  constexpr Index kAhead = 12;
  const Index row = size_[2];
  const auto x = static_cast<double>(planes_.begin + own_plane);
  const auto corner_of = [row, first = own_plane * size_[1]](const Vec3& place) {
    return (first + static_cast<Index>(place[1])) * row + static_cast<Index>(place[2]);
  };
  const auto past_node = [](double place) {
    return place - static_cast<double>(static_cast<Index>(place));
  };
  for (Index i = 0; i < count_of(clouds); ++i) {
    const Node* later = nodes + corner_of(clouds[std::min(i + kAhead, count_of(clouds) - 1)].place);
    for (const Node* pair : {later, later + row}) {
      __builtin_prefetch(pair);
      __builtin_prefetch(reinterpret_cast<const char*>(pair + 2) - 1);
    }
    const auto [place, weight] = clouds[i];
    const double share = weight * (1 - std::abs(place[0] - x));
    const double y = past_node(place[1]);
    const double z = past_node(place[2]);
    const Index corner = corner_of(place);
    visit(corner, share * (1 - y) * (1 - z), place);
    visit(corner + 1, share * (1 - y) * z, place);
    visit(corner + row, share * y * (1 - z), place);
    visit(corner + row + 1, share * y * z, place);
  }
}

template <std::size_t kPowers>
Buffer<std::array<double, kPowers>> DensityGrid::assign(const Catalog& catalog,
                                                        const Progress& progress) const {
  Buffer<std::array<double, kPowers>> sums(nodes().size());
  const auto add = [cells = sums.data()](Index node, double share, const Vec3& /*place*/) {
    double power = 1;
#pragma GCC unroll 4
    for (double& sum : cells[node]) sum += power *= share;
  };
  const auto take = [&](Index plane, std::span<const Cloud> clouds) {
    for_each_share(plane, clouds, sums.data(), add);
  };
  stream(catalog, take, progress);
  return sums;
}

template Buffer<DensityGrid::Powers> DensityGrid::assign<3>(const Catalog&, const Progress&) const;
template Buffer<std::array<double, 4>> DensityGrid::assign<4>(const Catalog&,
                                                              const Progress&) const;

std::vector<DistanceSums> DensityGrid::overlaps(const Catalog& catalog,
                                                std::span<const Buffer<double>> densities) const {
  constexpr std::size_t kPowers = DistanceSums{}.size();
  // The spare row is for a rank that has no planes.
  std::vector by_plane(planes_.size() + 1, std::vector<double>(kPowers * densities.size()));
  const auto take = [&](Index plane, std::span<const Cloud> clouds) {
    for (std::size_t i = 0; i < densities.size(); ++i) {
      DistanceSums sums{};
      for_each_share(
          plane, clouds, densities[i].data(), [&](Index node, double share, const Vec3& place) {
            add_at_distance(sums, share * densities[i][node], kCell * length(plus(first_, place)));
          });
      for (std::size_t p = 0; p < kPowers; ++p) by_plane[plane][i * kPowers + p] += sums[p];
    }
  };
  stream(catalog, take, {});
  const std::vector<double> total = crew_.total(std::move(by_plane));
  std::vector<DistanceSums> all(densities.size());
  for (std::size_t i = 0; i < total.size(); ++i) all[i / kPowers][i % kPowers] = total[i];
  return all;
}

}  // namespace skypoles
