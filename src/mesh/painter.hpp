#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "mesh/layer.hpp"

namespace skypoles {

struct Particle {
  Vec3 position;
  double weight;
};

/// Assigns the particles of one rank's slab to its layers. It sorts each batch into bands along y
/// and sweeps each band along x, so the cells in use stay in cache. Alternate bands never touch, so
/// threads need no locks, and any number of them gives the same bits.
template <class T>
class Painter {
 public:
  /// The patch and the layers must outlive the painter.
  Painter(const Team& team, const Patch& patch, Range slab, std::span<Layer<T>> layers);

  void paint(std::span<const Particle> particles);

 private:
  struct Scratch {
    std::vector<Vec3> places;
    Buffer<T> values;
  };

  void sort(std::span<const Particle> particles);
  void paint_run(std::span<const Particle> particles, Scratch& scratch) const;

  Team team_;
  const Patch& patch_;
  Range slab_;
  std::span<Layer<T>> layers_;
  Index bands_;
  Index buckets_per_row_;
  std::vector<std::uint32_t> keys_;
  std::vector<std::uint32_t> bucket_ends_;
  std::vector<Particle> sorted_;
  std::vector<Scratch> scratch_;
};

}  // namespace skypoles
