#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "fft/transform.hpp"
#include "fields/layers/layer.hpp"
#include "parallel/exchange.hpp"
#include "parallel/plans/slabs.hpp"

namespace skypoles {

/// Moves a component from the slabs that balance assignment to the equal blocks that balance the
/// transform. Ghost planes travel with the rest, so a slab may be thinner than the stencil. Planes
/// that stay on their rank are not copied.
template <class T>
class PlaneExchange {
 public:
  /// The layer must be finished, and outlive the exchange.
  PlaneExchange(const Crew& crew, const Patch& patch, const Slabs& slabs, const Layer<T>& layer)
      : crew_(crew),
        layer_(layer),
        size_(patch.size()),
        plane_cells_(patch.plane_cells()),
        painted_(slabs.with_ghosts(crew.comm.rank(), patch.mesh().order)) {
    const auto block_of = [&](int rank) { return transformed_planes(patch, rank, slabs.ranks()); };
    block_ = block_of(crew.comm.rank());
    arrivals_.resize(block_.size());
    Index received = 0;
    for (int rank = 0; rank < crew.comm.size(); ++rank) {
      const bool own = rank == crew.comm.rank();
      const Range out = own ? Range{} : overlap(painted_, block_of(rank));
      routes_.send.push_back({count_of(leaving_), count_of(leaving_) + out.size()});
      for (Index x = out.begin; x < out.end; ++x) leaving_.push_back(x);
      const Range in = own ? Range{} : overlap(slabs.with_ghosts(rank, patch.mesh().order), block_);
      routes_.receive.push_back({received, received + in.size()});
      for (Index x = in.begin; x < in.end; ++x) arrivals_[x - block_.begin].push_back(received++);
    }
    outgoing_ = Buffer<T>(count_of(leaving_) * plane_cells_);
    incoming_ = Buffer<T>(received * plane_cells_);
  }

  /// For each component, by all ranks.
  static Index cells_moved(const Patch& patch, const Slabs& slabs) {
    Index planes = 0;
    for (int rank = 0; rank < slabs.ranks(); ++rank) {
      const Range painted = slabs.with_ghosts(rank, patch.mesh().order);
      planes +=
          painted.size() - overlap(painted, transformed_planes(patch, rank, slabs.ranks())).size();
    }
    return planes * patch.plane_cells();
  }

  /// Collective.
  void gather(Index component) {
    component_ = component;
    crew_.for_each(count_of(leaving_), [&](Index i, int /*thread*/) {
      for (Index y = 0; y < size_[1]; ++y) {
        const T* row = layer_.row(leaving_[i] - painted_.begin, y, component);
        T* copy = outgoing_.at(i * plane_cells_ + y * size_[2]);
        row == nullptr ? std::fill_n(copy, size_[2], T{0}) : std::copy_n(row, size_[2], copy);
      }
    });
    exchange(crew_.comm, routes_, outgoing_.data(), incoming_.data(), plane_cells_);
  }

  /// A row of this rank's block, as a Transform takes it.
  [[nodiscard]] const T* row(Index own_plane, Index y, T* room) const {
    const Index x = block_.begin + own_plane;
    const T* sum = painted_.contains(x) ? layer_.row(x - painted_.begin, y, component_) : nullptr;
    for (const Index part : arrivals_[own_plane]) {
      const T* arrived = incoming_.at(part * plane_cells_ + y * size_[2]);
      if (!has_values(arrived, size_[2])) continue;
      if (sum != nullptr) std::transform(sum, sum + size_[2], arrived, room, std::plus<>());
      sum = sum == nullptr ? arrived : room;
    }
    return sum;
  }

 private:
  Crew crew_;
  const Layer<T>& layer_;
  Int3 size_;
  Index plane_cells_;
  Range painted_;
  Range block_;
  Index component_ = 0;
  MessageRanges routes_;
  std::vector<Index> leaving_;
  std::vector<std::vector<Index>> arrivals_;
  Buffer<T> outgoing_;
  Buffer<T> incoming_;
};

}  // namespace skypoles
