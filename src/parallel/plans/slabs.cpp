#include "parallel/plans/slabs.hpp"

#include <numeric>

namespace skypoles {

Slabs Slabs::blocks(Index planes, int ranks) {
  Slabs slabs;
  for (int rank = 0; rank < ranks; ++rank) slabs.cuts_.push_back(block(planes, rank, ranks).end);
  return slabs;
}

Slabs Slabs::balanced(std::span<const double> costs, int ranks) {
  const double share = std::accumulate(costs.begin(), costs.end(), 0.0) / ranks;
  Slabs slabs;
  Index plane = 0;
  double before = 0;
  for (int rank = 1; rank < ranks; ++rank) {
    // A plane goes to the rank whose share holds its middle.
    while (plane < count_of(costs) && before + costs[plane] / 2 < rank * share) {
      before += costs[plane++];
    }
    slabs.cuts_.push_back(plane);
  }
  slabs.cuts_.push_back(count_of(costs));
  return slabs;
}

Range Slabs::with_ghosts(int rank, int ghosts) const {
  const Range slab = of(rank);
  return slab.empty() ? slab : Range{slab.begin, std::min(slab.end + ghosts, planes())};
}

Index Slabs::widest() const {
  Index widest = 0;
  for (int rank = 0; rank < ranks(); ++rank) widest = std::max(widest, of(rank).size());
  return widest;
}

std::vector<int> Slabs::owners() const {
  std::vector<int> owners;
  for (int rank = 0; rank < ranks(); ++rank) owners.insert(owners.end(), of(rank).size(), rank);
  return owners;
}

}  // namespace skypoles
