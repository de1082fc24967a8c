#include "mesh/density_grid.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

#include "parallel/exchange.hpp"

namespace skypoles {

DensityGrid::DensityGrid(const Communicator& comm, const Extent& extent) : comm_(comm) {
  for (int axis = 0; axis < 3; ++axis) {
    // A spare node on each side lets every object that touches an occupied one lie inside.
    first_[axis] = std::floor(extent.low[axis] / kCell) - 1;
    size_[axis] = static_cast<int>(extent.high[axis] / kCell - first_[axis]) + 3;
  }
  slabs_ = Slabs::blocks(size_[0], comm.size());
  planes_ = slabs_.of(comm.rank());
}

double DensityGrid::nodes_for(const Extent& extent, int ranks) {
  const auto along = [&](int axis) { return extent.size()[axis] / kCell + 5; };
  return std::ceil(along(0) / ranks) * along(1) * along(2);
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

/// By plane and band of rows, since a node far from the last costs a miss in every cache.
void DensityGrid::sort(std::span<const Cloud> clouds, std::vector<Cloud>& sorted) const {
  constexpr Index kBandRows = 32;
  const Index bands = ceil_div(size_[1], kBandRows);
  const auto bucket_of = [&](const Cloud& cloud) {
    return (static_cast<Index>(cloud.place[0]) + 1 - planes_.begin) * bands +
           static_cast<Index>(cloud.place[1]) / kBandRows;
  };
  std::vector<Index> starts((planes_.size() + 1) * bands);
  for (const Cloud& cloud : clouds) ++starts[bucket_of(cloud)];
  std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), Index{0});
  sorted.resize(clouds.size());
  for (const Cloud& cloud : clouds) sorted[starts[bucket_of(cloud)]++] = cloud;
}

// An object goes to the owners of both its planes, so there are no ghosts.
void DensityGrid::stream(const Catalog& catalog,
                         const std::function<void(std::span<const Cloud>)>& take,
                         const Progress& progress) const {
  const Index batch = std::max<Index>(1 << 14, all_nodes() / comm_.size() / 12);
  const std::vector<int> owners = slabs_.owners();
  std::unique_ptr<ChunkReader> reader;
  comm_.agree([&] { reader = catalog.open({comm_.rank(), comm_.size()}); });
  std::vector<std::vector<Cloud>> by_rank(comm_.size());
  std::vector<Cloud> clouds;
  std::vector<Cloud> sorted;
  Buffer<Cloud> room;
  const auto post = [&](const Object& object) {
    Cloud cloud{{}, object.weight * object.fkp_weight};
    for (int axis = 0; axis < 3; ++axis) {
      cloud.place[axis] = object.position[axis] * (1 / kCell) - first_[axis];
      if (!(cloud.place[axis] >= 0 && cloud.place[axis] < size_[axis] - 1)) return;
    }
    const auto x = static_cast<Index>(cloud.place[0]);
    by_rank[owners[x]].push_back(cloud);
    if (owners[x + 1] != owners[x]) by_rank[owners[x + 1]].push_back(cloud);
  };
  for (Index read = 1; comm_.reduced(Reduction::sum, read) > 0;) {
    read = 0;
    comm_.agree([&] {
      for (std::span<const Object> chunk; read < batch && !(chunk = reader->next()).empty();
           read += count_of(chunk)) {
        std::ranges::for_each(chunk, post);
      }
    });
    clouds.clear();
    std::vector<Index> sizes;
    for (auto& of_rank : by_rank) {
      clouds.insert(clouds.end(), of_rank.begin(), of_rank.end());
      sizes.push_back(count_of(of_rank));
      of_rank.clear();
    }
    deliver<Cloud>(comm_, clouds, stack(sizes), 2 * batch, room,
                   [&](std::span<const Cloud> arrived) {
                     sort(arrived, sorted);
                     take(sorted);
                   });
    progress.report(read > 0 ? reader->fraction_read() : 1);
  }
}

/// Calls visit(node, w W) for this rank's nodes. The objects are only roughly in order, so
/// `nodes` is prefetched.
template <class Node, class Visit>
void DensityGrid::for_each_share(std::span<const Cloud> clouds, const Node* nodes,
                                 Visit visit) const {
  constexpr Index kAhead = 8;
  const auto for_each_row = [&](const Vec3& place, auto on_row) {
    const std::array first{static_cast<Index>(place[0]), static_cast<Index>(place[1]),
                           static_cast<Index>(place[2])};
    for (Index x = std::max(first[0], planes_.begin); x < std::min(first[0] + 2, planes_.end);
         ++x) {
      for (Index y = first[1]; y < first[1] + 2; ++y) {
        const double share = (1 - std::abs(place[0] - static_cast<double>(x))) *
                             (1 - std::abs(place[1] - static_cast<double>(y)));
        on_row(((x - planes_.begin) * size_[1] + y) * size_[2] + first[2], share,
               place[2] - static_cast<double>(first[2]));
      }
    }
  };
  for (Index i = 0; i < count_of(clouds); ++i) {
    for_each_row(clouds[std::min(i + kAhead, count_of(clouds) - 1)].place,
                 [&](Index node, double /*share*/, double /*up*/) {
                   __builtin_prefetch(nodes + node);
                   __builtin_prefetch(reinterpret_cast<const char*>(nodes + node + 2) - 1);
                 });
    for_each_row(clouds[i].place, [&](Index node, double share, double up) {
      visit(node, clouds[i].weight * share * (1 - up));
      visit(node + 1, clouds[i].weight * share * up);
    });
  }
}

Buffer<DensityGrid::Powers> DensityGrid::assign(const Catalog& catalog,
                                                const Progress& progress) const {
  Buffer<Powers> sums(nodes().size());
  const auto add = [cells = sums.data()](Index node, double share) {
    cells[node][0] += share;
    cells[node][1] += share * share;
    cells[node][2] += share * share * share;
  };
  stream(
      catalog, [&](std::span<const Cloud> clouds) { for_each_share(clouds, sums.data(), add); },
      progress);
  return sums;
}

std::vector<double> DensityGrid::overlaps(const Catalog& catalog,
                                          std::span<const Buffer<double>> densities) const {
  std::vector<double> sums(densities.size());
  const auto take = [&](std::span<const Cloud> clouds) {
    for (std::size_t i = 0; i < sums.size(); ++i) {
      double sum = 0;
      for_each_share(clouds, densities[i].data(),
                     [&](Index node, double share) { sum += share * densities[i][node]; });
      sums[i] += sum;
    }
  };
  stream(catalog, take, {});
  comm_.reduce(Reduction::sum, sums);
  return sums;
}

}  // namespace skypoles
