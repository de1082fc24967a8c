#pragma once

#include <functional>
#include <span>

#include "catalog/census.hpp"
#include "core/effort.hpp"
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
  Index batch_size;

  /// No more than is `worthwhile` for all ranks together, or than takes a quarter of the memory.
  static Index choose_batch_size(const Census& census, Index worthwhile, int ranks, double memory);
  /// On the fullest rank, with a sorted copy of the batch.
  static double bytes(Index batch_size, int ranks);
  /// Of the scan, and of so many runs.
  static Effort effort(const Census& census, int ranks, Index runs);

  /// Collective. Reads the catalogue once, and calls `take` with this rank's particles. Their
  /// weights are c·f, in units of its root mean square.
  void run(const std::function<void(std::span<const Particle>)>& take, StageTimer& timer,
           const Progress& progress) const;
};

}  // namespace skypoles
