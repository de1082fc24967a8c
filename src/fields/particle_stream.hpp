#pragma once

#include <functional>
#include <span>

#include "catalog/census.hpp"
#include "core/timer.hpp"
#include "fields/painter.hpp"
#include "parallel/slabs.hpp"

namespace skypoles {

/// Slabs of the patch that share the work of assignment evenly. A survey is far from
/// uniform along x, so slabs of equal width would not.
Slabs balance_slabs(int ranks, const Patch& patch, const Census& census);

/// Brings a catalogue's objects to the ranks that own their slabs, a batch at a time.
struct ParticleStream {
  Team team;
  const Catalog& catalog;
  const Census& census;
  const Patch& patch;
  const Slabs& slabs;
  double weight_unit;  ///< A particle's weight is c·f in this unit
  Index batch_size;

  /// Collective. Reads the catalogue once, and calls `take` with this rank's particles.
  void run(const std::function<void(std::span<const Particle>)>& take, StageTimer& timer,
           const Progress& progress) const;
};

}  // namespace skypoles
