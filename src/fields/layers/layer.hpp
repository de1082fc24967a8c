#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/buffer.hpp"
#include "core/maths/harmonics.hpp"
#include "fields/layers/deposit_loops.hpp"
#include "mesh/mesh.hpp"
#include "parallel/crew.hpp"

namespace skypoles {

/// The components that are assigned together: w^weight_power Sℓm(x̂), on one interlaced grid.
struct LayerSpec {
  int weight_power = 1;
  std::span<const Harmonic> harmonics;  ///< kMostLanes at most, ascending in ℓ
  int grid = 0;

  [[nodiscard]] int lanes() const { return lanes_for(count_of(harmonics)); }
  [[nodiscard]] bool same_values_as(const LayerSpec& other) const {
    return weight_power == other.weight_power && harmonics.data() == other.harmonics.data();
  }
};

/// Some cells of a patch, by axis.
using CellBlock = std::array<Range, 3>;

/// A rank's planes of a patch, ghosts included, with several components in each cell.
template <class T>
class Layer {
 public:
  Layer(const LayerSpec& spec, const Patch& patch, Range planes)
      : spec_(spec),
        harmonics_(spec.harmonics),
        cells_(planes.size() * patch.plane_cells() * spec.lanes()),
        target_{cells_.data(),
                planes.begin,
                patch.size()[1],
                patch.size()[2],
                spec.lanes(),
                patch.mesh().order,
                patch.mesh().shift(spec.grid)},
        used_(planes.size() * patch.size()[1]) {}

  [[nodiscard]] const LayerSpec& spec() const { return spec_; }
  [[nodiscard]] const DepositTarget<T>& target() { return target_; }

  [[nodiscard]] const HarmonicLanes<T>& harmonics() const { return harmonics_; }

  /// Brings the cells that a block's particles reach into the second cache.
  void prefetch(const CellBlock& block) const {
    const auto reach = [&](int axis, Index end) {
      return Range{block[axis].begin, std::min(block[axis].end + target_.order, end)};
    };
    const Range xs = reach(0, target_.first_plane + count_of(used_) / target_.rows);
    const Range ys = reach(1, target_.rows);
    const Range zs = reach(2, target_.row_cells);
    for (Index x = xs.begin - target_.first_plane; x < xs.end - target_.first_plane; ++x) {
      for (Index y = ys.begin; y < ys.end; ++y) {
        const T* row = cells_.at((x * target_.rows + y) * row_size() + zs.begin * target_.lanes);
        for (Index i = 0; i < zs.size() * target_.lanes; i += kCacheLine / Index{sizeof(T)}) {
          __builtin_prefetch(row + i, 0, 2);
        }
      }
    }
  }

  /// Empties a finished layer for other components. False if they need another number of lanes.
  bool restart(const Crew& crew, const LayerSpec& spec, const Patch& patch) {
    if (spec.lanes() != target_.lanes) return false;
    spec_ = spec;
    harmonics_ = HarmonicLanes<T>(spec.harmonics);
    target_.shift = patch.mesh().shift(spec.grid);
    crew.for_each(count_of(used_) / target_.rows, [&](Index plane, int /*thread*/) {
      for (Index row = plane * target_.rows; row < (plane + 1) * target_.rows; ++row) {
        if (used_[row] != 0) std::fill_n(cells_.at(row * row_size()), row_size(), T{0});
      }
    });
    return true;
  }

  /// Ends the assignment: reorders each row from [z][lane] to [lane][z], and notes the empty ones.
  void finish(const Crew& crew) {
    const Index cells = target_.row_cells;
    auto copies = crew.per_thread([&] { return Buffer<T>(row_size()); });
    crew.for_each(count_of(used_) / target_.rows, [&](Index plane, int thread) {
      for (Index number = plane * target_.rows; number < (plane + 1) * target_.rows; ++number) {
        T* row = cells_.at(number * row_size());
        used_[number] = has_values(row, row_size()) ? 1 : 0;
        if (used_[number] == 0 || target_.lanes == 1) continue;
        const T* copy = std::copy_n(row, row_size(), copies[thread].data()) - row_size();
        for (Index lane = 0; lane < count_of(spec_.harmonics); ++lane) {
          for (Index z = 0; z < cells; ++z) row[lane * cells + z] = copy[z * target_.lanes + lane];
        }
      }
    });
  }

  /// One component of a row of a finished plane, counted from the layer's first. Null if the row is
  /// empty.
  [[nodiscard]] const T* row(Index plane, Index y, Index component) const {
    constexpr Index kRowsAhead = 2;
    const Index number = plane * target_.rows + y;
    if (used_[number] == 0) return nullptr;
    const T* values = cells_.at(number * row_size() + component * target_.row_cells);
    for (Index z = 0; z < target_.row_cells && y + kRowsAhead < target_.rows;
         z += kCacheLine / Index{sizeof(T)}) {
      __builtin_prefetch(values + kRowsAhead * row_size() + z);
    }
    return values;
  }

 private:
  [[nodiscard]] Index row_size() const { return target_.row_cells * target_.lanes; }

  LayerSpec spec_;
  HarmonicLanes<T> harmonics_;
  Buffer<T> cells_;
  DepositTarget<T> target_;
  std::vector<std::uint8_t> used_;  ///< For each row
};

}  // namespace skypoles
