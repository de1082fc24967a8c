#pragma once

#include <vector>

#include "run/stages.hpp"
#include "skypoles/estimators/estimator.hpp"

namespace skypoles {

/// The scanned catalogues that a plan is for.
struct Load {
  std::vector<const Census*> data;     ///< For each tracer, as is the next
  std::vector<const Census*> shifted;  ///< Null where there are none
  double making_bytes = 0;             ///< What making a catalogue takes, between measurements
};

/// Foresees a job's memory and time, as a Plan. It reads no catalogue and needs no MPI, so the crew
/// need not exist. All must outlive it.
struct Planner {
  const Request& request;
  const Survey& survey;
  const Geometry& geometry;
  Crew crew;
  double memory;  ///< For each rank, in bytes

  /// For the first catalogue of one tracer. Memory is no reason to refuse.
  [[nodiscard]] Plan plan(const Census& data, const Census* shifted = nullptr) const;
  /// For stages that may have made what serves every catalogue. It is that of the first tracer,
  /// with the memory of the one that needs most, and refuses a job that needs too much.
  [[nodiscard]] Plan checked_plan(const Stages& stages, const Load& load) const;
  /// Refuses data that would wrap round the box, with the randoms.
  void check_fits_box(const Census& data) const;
};

inline CatalogTotals totals_of(const Census& census) {
  return {census.objects, census.sums.c, census.sums.w, census.digest};
}

}  // namespace skypoles
