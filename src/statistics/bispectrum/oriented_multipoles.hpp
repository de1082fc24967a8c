#pragma once

#include <span>
#include <vector>

#include "sums/triplets/triplet_summer.hpp"
#include "survey/fields.hpp"
#include "survey/survey_sums.hpp"

namespace skypoles {

/// Sums over each bin's triplets, before they are divided by the count and by I33.
struct OrientedSums {
  std::vector<double> raw;
  std::vector<double> shot_noise;
};

/// Collective. Bispectrum multipoles with m ≠ 0, all of one order. Their weight depends on the
/// whole triplet, so they are summed by a walk. `g` is null if no shot noise is wanted.
template <class T>
std::vector<OrientedSums> sum_oriented(const triplets::TripletSummer& summer, int ell,
                                       std::span<const int> ms, const Fields<T>& f,
                                       const Fields<T>* g, const SurveySums& sums,
                                       const Progress& progress);

double oriented_bytes(const triplets::TripletSummer& summer);
/// On one core.
double oriented_seconds(const triplets::TripletSummer& summer, Index multipoles, bool with_noise);

}  // namespace skypoles
