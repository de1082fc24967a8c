#pragma once

#include <functional>
#include <span>

#include "catalog/scan/census.hpp"
#include "core/timer.hpp"
#include "fields/domains.hpp"
#include "fields/layers/painter.hpp"
#include "parallel/plans/effort.hpp"

namespace skypoles {

/// Brings a catalogue's objects to the ranks that own their domains, a batch at a time.
struct ParticleStream {
  Crew crew;
  const Catalog& catalog;
  const Census& census;
  const Patch& patch;
  const Domains& domains;
  Index batch_size;

  /// No more than is `worthwhile` for all ranks together, or than takes a quarter of the memory.
  static Index choose_batch_size(const Census& census, Index worthwhile, int ranks, double memory);
  /// On the fullest rank, with a sorted copy of the batch.
  static double bytes(Index batch_size, int ranks);
  /// Of the scan, and of so many runs.
  static StageEfforts effort(const Communicator& comm, const Census& census, Index batch_size,
                             Index runs);

  /// Collective. Reads the catalogue once, and calls `take` with this rank's particles. Their
  /// weights are c·f, in units of its root mean square.
  void run(const std::function<void(std::span<const Particle>)>& take, StageTimer& timer,
           const Progress& progress) const;
};

}  // namespace skypoles
