#pragma once

#include <vector>

#include "core/buffer.hpp"

namespace skypoles {

/// A rank's block of the planes of a filtered grid, kept to be added to others.
struct GridBlock {
  Index first;  ///< Where its cells lie among those of all ranks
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
