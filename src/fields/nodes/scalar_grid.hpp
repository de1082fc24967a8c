#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "fields/layers/deposit_loops.hpp"
#include "fields/nodes/area_cells.hpp"
#include "fields/nodes/grid_block.hpp"
#include "fields/nodes/grid_loops.hpp"
#include "fields/nodes/grid_shares.hpp"
#include "mesh/mesh.hpp"
#include "parallel/crew.hpp"

namespace skypoles {

/// Which particles go to a grid, and with what power of their weights.
struct PaintRule {
  int weight_power = 1;
  double least_distance = 0;
};

/// A rank's rows of a patch whose mesh has a FlatKernel, with one number in each cell.
template <class T>
class ScalarGrid {
 public:
  /// The patch and the shares must outlive it.
  ScalarGrid(const Crew& crew, const Patch& patch, const GridShares& shares);

  static double row_bytes(const Patch& patch) {
    return static_cast<double>(stride_of(patch) * sizeof(T));
  }

  /// On the fullest rank: what one holds, and what finish() takes beside that.
  static std::array<double, 2> bytes(const Crew& crew, const Patch& patch,
                                     const GridShares::Load& load);

  /// `room` grows as needed, and is worth keeping for the next call.
  void paint(std::span<const Particle> particles, const PaintRule& rule, Buffer<Dot<T>>& room);

  /// Collective. Brings each rank its tile and the rows around it, and filters the tile.
  void finish();

  /// Zeros, in the shape of a rank's tile.
  static GridBlock blank_block(const Patch& patch, const Area& tile);

  /// These two are for a finished grid.
  void copy_to(GridBlock& block) const;
  void add(const GridBlock& block, double factor);

  /// Collective. Gives each rank the area of the finished grid that it wants, in place of its tile.
  void spread(std::span<const Area> wanted);

  /// A row of that area, padded with zeros to whole cache lines. Null if it is all zeros.
  [[nodiscard]] const T* row(Index x, Index y) const {
    const Index number = cells_.number_of(x, y);
    return used_[number] == 0 ? nullptr : cells_.row(number);
  }

 private:
  static Index stride_of(const Patch& patch) {
    return round_up(patch.size()[2], kCacheLine / Index{sizeof(float)});
  }

  [[nodiscard]] const Area& own(std::span<const Area> areas) const {
    return areas[crew_.comm.rank()];
  }

  void paint_band(Index band, const Dot<T>* dots, std::span<const Index> starts);
  void exchange_rows();
  void note_used(const Area& area);
  void filter_across(Index first, Index step, Index count, Range wanted, Buffer<T>& copies);
  void filter_along_z(Index number, Buffer<T>& copy);

  Crew crew_;
  const Patch& patch_;
  const GridShares& shares_;
  GridLoops<T> loops_ = GridLoops<T>::for_processor();
  double gain_;   ///< What a unit of weight adds to the cells' sum
  Index stride_;  ///< From one row to the next
  AreaCells<T> cells_;
  std::vector<std::uint8_t> used_;  ///< For each row, once it is finished
};

}  // namespace skypoles
