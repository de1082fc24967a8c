#pragma once

#include <vector>

#include "observable/spectrum.hpp"
#include "sums/quadruplets/free_pair_sums.hpp"

namespace skypoles {

/// Those whose shells' centres can close, ascending.
std::vector<quadruplets::Bin> quadruplet_bins(const Shells& shells);

/// Refuses shells whose quadruplets could not be counted exactly.
void check_countable(const Box& box, const Shells& shells);

/// The bins that hold a quadruplet.
struct QuadrupletCounts {
  std::vector<quadruplets::Bin> filled;
  Bins bins;
  quadruplets::PairMaps<double> pairs;  ///< How many pairs of modes add up to each K

  /// Collective. `memory` is what a rank may use, in bytes.
  QuadrupletCounts(const quadruplets::Levels& levels, double memory, const Progress& progress);

  /// What gives the mean lengths of the sides.
  static quadruplets::FreePairSums<double> length_sums(const Crew& crew, const Box& box,
                                                       const Shells& shells, double memory);
};

}  // namespace skypoles
