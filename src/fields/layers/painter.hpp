#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "fields/layers/layer.hpp"

namespace skypoles {

/// Assigns the particles of one rank's slab to its layers. It sorts each batch into bands along y,
/// a band into bricks whose cells fit the second cache, and a brick into pencils that it sweeps
/// along z in the first. Alternate bands never touch, so threads need no locks.
template <class T>
class Painter {
 public:
  /// The patch must outlive the painter. `lanes` is the total of the layers painted at once.
  Painter(const Crew& crew, const Patch& patch, Range slab, Index lanes);

  /// Takes a batch in place of the last.
  void sort(std::span<const Particle> particles);

  /// Adds the batch to each layer.
  void paint(std::span<Layer<T>> layers);

 private:
  struct Scratch {
    std::unique_ptr<DepositRun<T>> run = std::make_unique<DepositRun<T>>();
    std::vector<std::uint32_t> keys{};
    std::vector<std::uint32_t> starts{};
    std::vector<std::uint32_t> order{};
  };

  [[nodiscard]] CellBlock brick(Index number) const;
  void order_along_pencils(std::span<const Particle> particles, const CellBlock& brick,
                           Scratch& scratch) const;
  void paint_brick(std::span<const Particle> particles, const CellBlock& brick,
                   std::span<Layer<T>> layers, Scratch& scratch) const;

  Crew crew_;
  const Patch& patch_;
  Range slab_;

  Index bands_;
  Index bricks_along_x_;
  int depth_bits_;  ///< A brick has 2^this cells along z
  Index bricks_per_band_;
  std::vector<Index> brick_starts_;
  Buffer<Particle> sorted_;
  std::vector<Scratch> scratch_;
};

}  // namespace skypoles
