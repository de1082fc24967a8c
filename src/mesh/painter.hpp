#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "mesh/layer.hpp"

namespace skypoles {

/// Assigns the particles of one rank's slab to its layers. It sorts each batch into bands along y,
/// and each band into pencils that it sweeps along z, so the cells in use stay in the first cache.
/// Alternate bands never touch, so threads need no locks, and any number of them gives the same
/// bits.
template <class T>
class Painter {
 public:
  /// The patch must outlive the painter.
  Painter(const Team& team, const Patch& patch, Range slab);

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

  [[nodiscard]] Index bucket_of(const Particle& particle) const;
  void order_along_pencils(std::span<const Particle> bucket, Scratch& scratch) const;
  void paint_bucket(std::span<const Particle> bucket, std::span<Layer<T>> layers,
                    Scratch& scratch) const;

  Team team_;
  const Patch& patch_;
  Range slab_;

  Index bands_;
  Index buckets_per_band_;
  std::vector<Index> bucket_starts_;
  Buffer<Particle> sorted_;
  std::vector<Scratch> scratch_;
};

}  // namespace skypoles
