#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "fft/mesh.hpp"
#include "fields/deposit.hpp"
#include "fields/grid_block.hpp"
#include "fields/grid_kernel.hpp"
#include "parallel/team.hpp"

namespace skypoles {

/// Which planes of a patch each rank assigns to, and which it then takes to transform.
struct GridShares {
  std::vector<Range> painted;  ///< Ghosts included
  std::vector<Range> blocks;

  /// The same shares of a patch that starts `offset` planes later and has so many.
  [[nodiscard]] GridShares within(Index offset, Index planes) const;
  /// The planes that a rank needs to filter its block.
  [[nodiscard]] Range needed(int rank, const Patch& patch) const;
};

/// Which particles go to a grid, and with what power of their weights.
struct PaintRule {
  int weight_power = 1;
  double least_distance = 0;
};

/// A rank's planes of a patch whose mesh has a FlatKernel, with one number in each cell.
template <class T>
class ScalarGrid {
 public:
  /// The patch and the shares must outlive it.
  ScalarGrid(const Team& team, const Patch& patch, const GridShares& shares);

  /// On the fullest rank: what one holds, and what finish() takes beside that.
  static std::array<double, 2> bytes(const Team& team, const Patch& patch,
                                     const GridShares& shares);
  static double bytes_sent(const Patch& patch, const GridShares& shares);

  /// `room` grows as needed, and is worth keeping for the next call.
  void paint(std::span<const Particle> particles, const PaintRule& rule, Buffer<Dot<T>>& room);

  /// Collective. Brings each rank its block and the planes around it, and filters the block.
  void finish();

  /// Zeros, in the shape of a rank's block.
  static GridBlock blank_block(const Patch& patch, Range planes);
  /// These two are for a finished grid.
  void copy_to(GridBlock& block) const;
  void add(const GridBlock& block, double factor);

  /// A row of the finished block, padded with zeros to whole cache lines. Null if it is all zeros.
  [[nodiscard]] const T* row(Index x, Index y) const {
    return used_[number_of(x, y)] == 0 ? nullptr : cells_.at(number_of(x, y) * stride_);
  }

 private:
  static Index stride_of(const Patch& patch) {
    return round_up(patch.size()[2], kCacheLine / Index{sizeof(float)});
  }
  [[nodiscard]] Index number_of(Index x, Index y) const {
    return (x - planes_.begin) * patch_.size()[1] + y;
  }

  void paint_band(Index band, const Dot<T>* dots, std::span<const Index> starts);
  void exchange_planes();
  void filter_across(Index first, Index step, Index count, Range wanted, Buffer<T>& copies);
  void filter_along_z(Index number, Buffer<T>& copy);

  Team team_;
  const Patch& patch_;
  const GridShares& shares_;
  GridKernels<T> kernels_ = GridKernels<T>::for_processor();
  double gain_;   ///< What a unit of weight adds to the cells' sum
  Index stride_;  ///< From one row to the next
  Range planes_;
  Buffer<T> cells_;
  std::vector<std::uint8_t> used_;  ///< For each row, once it is finished
};

}  // namespace skypoles
