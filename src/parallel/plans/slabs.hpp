#pragma once

#include <span>
#include <vector>

#include "core/arithmetic.hpp"

namespace skypoles {

/// Which rank owns which planes. Slabs are adjacent and in rank order; some may be empty.
class Slabs {
 public:
  /// FFTW-MPI's default: equal blocks, the last ones short or empty.
  static Slabs blocks(Index planes, int ranks);
  /// One rank's of those.
  static Range block(Index planes, int rank, int ranks) {
    const Index width = ceil_div(planes, ranks);
    return {std::min(planes, rank * width), std::min(planes, (rank + 1) * width)};
  }

  /// Slabs of nearly equal cost, given the cost of each plane.
  static Slabs balanced(std::span<const double> costs, int ranks);

  [[nodiscard]] int ranks() const { return static_cast<int>(cuts_.size()) - 1; }
  [[nodiscard]] Index planes() const { return cuts_.back(); }
  [[nodiscard]] Range of(int rank) const { return {cuts_[rank], cuts_[rank + 1]}; }
  /// A rank's slab and up to `ghosts` planes after it. An empty slab has no ghosts.
  [[nodiscard]] Range with_ghosts(int rank, int ghosts) const;
  [[nodiscard]] Index widest() const;
  /// The rank that owns each plane.
  [[nodiscard]] std::vector<int> owners() const;

 private:
  std::vector<Index> cuts_{0};
};

}  // namespace skypoles
