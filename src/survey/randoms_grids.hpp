#pragma once

#include <optional>

#include "fields/nodes/grid_block.hpp"
#include "survey/workplace.hpp"

namespace skypoles {

/// The randoms' grids, kept to be taken from each catalogue's before it is transformed. Their
/// fields would not do: each holds the survey's shape, whose rounding would swamp the longest
/// waves.
class RandomsGrids {
 public:
  /// For meshes with a FlatKernel. All of the place must outlive it.
  RandomsGrids(Workplace place, Index tracer);

  /// On the fullest rank.
  [[nodiscard]] double bytes() const;
  /// Of prepare(), with so many bytes to spare.
  [[nodiscard]] Forecast costs(double memory) const;
  /// Collective. Makes or loads them, unless it has already.
  void prepare(double memory);

  /// The data's census as it has to be to share their patch. None if the data lie outside it.
  [[nodiscard]] std::optional<Census> on_patch(const Census& data) const;
  [[nodiscard]] Addend addend(const Census& data, double alpha) const {
    return {&grids_, -alpha * census_.rms_weight() / data.rms_weight()};
  }

 private:
  /// Calls use(source) with what assigns the randoms, in the precision that they need.
  template <class Use>
  auto with_source(double memory, Use use) const;

  Workplace place_;
  Cache cache_;
  Scanned randoms_;
  Census census_;  ///< With room around the randoms
  GridBlocks grids_;
};

}  // namespace skypoles
