#pragma once

#include <vector>

#include "core/buffer.hpp"

namespace skypoles {

/// A rank's tile of a filtered grid, kept to be added to others. Among the cells of all ranks, it
/// is a run in each of its planes.
struct GridBlock {
  Index first;
  Index run;
  Index plane;  ///< From one run to the next
  Index all;
  Buffer<double> cells;
};

/// For each request: the far objects' grid, and then any of the near objects' components.
using GridBlocks = std::vector<std::vector<GridBlock>>;

/// Another catalogue's grids, and what multiplies its particles' weights.
struct Addend {
  const GridBlocks* grids = nullptr;
  double factor = 0;
};

}  // namespace skypoles
