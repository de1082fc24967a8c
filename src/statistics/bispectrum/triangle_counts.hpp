#pragma once

#include <vector>

#include "observable/spectrum.hpp"
#include "sums/triplets/triplet_summer.hpp"
#include "survey/cache.hpp"

namespace skypoles {

/// The bins that hold triplets. It depends on the box and the shells alone.
struct TriangleCounts {
  std::vector<Int3> bins;
  std::vector<Index> triplets;
  std::vector<Vec3> mean_k;

  [[nodiscard]] Bins as_bins(const Shells& shells) const {
    return {shells.bounds(), flattened(bins), flattened(mean_k), triplets};
  }

  /// Turns sums over each bin's triplets into means.
  [[nodiscard]] std::vector<double> means(std::vector<double> sums) const {
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] /= static_cast<double>(triplets[i]);
    return sums;
  }
};

/// Collective. Always in double precision.
TriangleCounts count_triangles(const triplets::TripletSummer& summer, const Progress& progress);

/// Collective. The same, unless the cache has them. Refuses bins that are all empty.
TriangleCounts cached_triangle_counts(const triplets::TripletSummer& summer, const Cache& cache,
                                      const Progress& progress);

/// What count_triangles uses on the fullest rank.
double triangle_count_bytes(const triplets::TripletSummer& summer);
Effort triangle_count_effort(const triplets::TripletSummer& summer);

}  // namespace skypoles
