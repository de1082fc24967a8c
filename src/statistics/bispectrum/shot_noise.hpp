#pragma once

#include <vector>

#include "statistics/bispectrum/triangle_counts.hpp"
#include "survey/fields.hpp"
#include "survey/survey_sums.hpp"

namespace skypoles {

/// The shot noise Nℓ of the bispectrum multipoles with m = 0. Its functions are collective.
template <class T>
struct BispectrumNoise {
  const triplets::TripletSummer& summer;
  const ModeSet& modes;  ///< The summer's
  ThreeTracers<T> tracers;
  double i33;
  const TriangleCounts& counts;

  [[nodiscard]] std::vector<double> thin_shell(int ell) const;
  /// It takes one sum over triplets for each of the 2ℓ + 1 components, and one more.
  [[nodiscard]] std::vector<double> exact(int ell, const Progress& progress) const;

  static constexpr Index exact_sums(int ell) { return 2 * ell + 2; }
  static double exact_bytes(const triplets::TripletSummer& summer);
  static Effort exact_effort(const triplets::TripletSummer& summer, int ell);

  [[nodiscard]] bool is_auto() const {
    return std::ranges::count(tracers.legs, tracers.legs[0]) == 3;
  }

  /// `sides` are those of the second and third that are left alone by a pair, and have one tracer.
  [[nodiscard]] std::vector<double> exact_on_sides(int ell, std::span<const int> sides,
                                                   const Field<T>& one,
                                                   const Progress& progress) const;
  [[nodiscard]] std::vector<double> exact_on_first_side(int ell, const Field<T>& one,
                                                        const Progress& progress) const;
};

}  // namespace skypoles
