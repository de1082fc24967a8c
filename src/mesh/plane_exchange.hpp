#pragma once

#include <span>
#include <vector>

#include "mesh/layer.hpp"
#include "parallel/exchange.hpp"
#include "parallel/slabs.hpp"

namespace skypoles {

/// Moves a component from the slabs that balance assignment to the equal blocks that balance the
/// transform. Ghost planes travel with the rest, so a slab may be thinner than the stencil.
template <class T>
class PlaneExchange {
 public:
  PlaneExchange(const Team& team, const Patch& patch, const Slabs& slabs)
      : team_(team), plane_cells_(patch.plane_cells()) {
    const Slabs blocks = Slabs::blocks(slabs.planes(), team.comm.size());
    const int ghosts = patch.mesh().order;
    const Range painted = slabs.with_ghosts(team.comm.rank(), ghosts);
    const Range block = blocks.of(team.comm.rank());
    parts_.resize(block.size());
    Index received = 0;
    for (int rank = 0; rank < team.comm.size(); ++rank) {
      const Range out = overlap(painted, blocks.of(rank));
      routes_.send.push_back({out.begin - painted.begin, out.end - painted.begin});
      const Range in = overlap(slabs.with_ghosts(rank, ghosts), block);
      routes_.receive.push_back({received, received + in.size()});
      for (Index x = in.begin; x < in.end; ++x) parts_[x - block.begin].push_back(received++);
    }
    outgoing_ = Buffer<T>(painted.size() * plane_cells_);
    incoming_ = Buffer<T>(received * plane_cells_);
  }

  /// Collective.
  void gather(const Layer<T>& layer, Index component) {
    layer.extract(team_, component, outgoing_.data());
    exchange(team_.comm, routes_, outgoing_.data(), incoming_.data(), plane_cells_);
  }

  [[nodiscard]] Index own_planes() const { return count_of(parts_); }

  /// Calls `visit` with each [y][z] array whose sum is a plane of this rank's block.
  template <class Visit>
  void for_each_part(Index own_plane, Visit visit) const {
    for (const Index part : parts_[own_plane]) visit(incoming_.at(part * plane_cells_));
  }

 private:
  Team team_;
  Index plane_cells_;
  Routes routes_;
  std::vector<std::vector<Index>> parts_;
  Buffer<T> outgoing_;
  Buffer<T> incoming_;
};

}  // namespace skypoles
