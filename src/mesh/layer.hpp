#pragma once

#include <span>
#include <vector>

#include "core/buffer.hpp"
#include "core/harmonics.hpp"
#include "mesh/deposit.hpp"
#include "mesh/mesh.hpp"
#include "parallel/team.hpp"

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

/// A rank's planes of a patch, ghosts included, with several components in each cell.
template <class T>
class Layer {
 public:
  Layer(const LayerSpec& spec, const Patch& patch, Range planes)
      : spec_(spec),
        cells_(planes.size() * patch.plane_cells() * spec.lanes()),
        target_{cells_.data(),
                planes.begin,
                patch.size()[1],
                patch.size()[2],
                spec.lanes(),
                patch.mesh().order,
                patch.mesh().shift(spec.grid)} {}

  [[nodiscard]] const LayerSpec& spec() const { return spec_; }
  [[nodiscard]] const DepositTarget<T>& target() { return target_; }

  /// Ends the assignment: reorders each row from [z][lane] to [lane][z], ready for extract().
  void finish(const Team& team) {
    const Index cells = target_.row_cells;
    if (target_.lanes == 1) return;
    auto copies = team.per_thread([&] { return Buffer<T>(row_size()); });
    team.for_each(rows() / target_.rows, [&](Index plane, int thread) {
      for (Index y = 0; y < target_.rows; ++y) {
        T* row = cells_.at((plane * target_.rows + y) * row_size());
        if (std::all_of(row, row + row_size(), [](T value) { return value == 0; })) continue;
        const T* copy = std::copy_n(row, row_size(), copies[thread].data()) - row_size();
        for (Index lane = 0; lane < count_of(spec_.harmonics); ++lane) {
          for (Index z = 0; z < cells; ++z) row[lane * cells + z] = copy[z * target_.lanes + lane];
        }
      }
    });
  }

  /// Copies one component's planes to `out`, as [x][y][z].
  void extract(const Team& team, Index component, T* out) const {
    const Index cells = target_.row_cells;
    team.for_each(rows() / target_.rows, [&](Index plane, int /*thread*/) {
      for (Index row = plane * target_.rows; row < (plane + 1) * target_.rows; ++row) {
        std::copy_n(cells_.at(row * row_size() + component * cells), cells, out + row * cells);
      }
    });
  }

 private:
  [[nodiscard]] Index row_size() const { return target_.row_cells * target_.lanes; }
  [[nodiscard]] Index rows() const { return cells_.size() / row_size(); }

  LayerSpec spec_;
  Buffer<T> cells_;
  DepositTarget<T> target_;
};

}  // namespace skypoles
