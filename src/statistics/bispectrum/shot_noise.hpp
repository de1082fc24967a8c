#pragma once

#include <vector>

#include "fields/fields.hpp"
#include "fields/survey_sums.hpp"
#include "statistics/bispectrum/triangle_counts.hpp"

namespace skypoles {

/// The shot noise Nℓ of the bispectrum multipoles with m = 0. Its functions are collective.
template <class T>
struct BispectrumNoise {
  const triplets::TripletSummer& summer;
  const ModeSet& modes;                  ///< The summer's
  std::array<const Tracer<T>*, 3> legs;  ///< Two sides share objects only if they share a tracer
  double i33;
  const TriangleCounts& counts;

  [[nodiscard]] std::vector<double> thin_shell(int ell) const;
  /// It takes one sum over triplets for each of the 2ℓ + 1 components, and one more.
  [[nodiscard]] std::vector<double> exact(int ell, const Progress& progress) const;

  static constexpr Index exact_sums(int ell) { return 2 * ell + 2; }
  static double exact_bytes(const triplets::TripletSummer& summer);
  static Effort exact_effort(const triplets::TripletSummer& summer, int ell);

  [[nodiscard]] bool is_auto() const { return legs[0] == legs[1] && legs[1] == legs[2]; }
  [[nodiscard]] std::vector<double> exact_on_first_side(int ell, const Field<T>& one,
                                                        const Progress& progress) const;
};

}  // namespace skypoles
