#pragma once

#include <cmath>
#include <vector>

#include "core/maths/shells.hpp"
#include "form/form.hpp"

namespace skypoles::gaussian {

/// How one cap's measured spectrum adds to the data vector.
struct Contribution {
  static constexpr Index kLeftOut = -1;

  const Spectrum& measured;
  Form form;    ///< With the multipoles that are selected
  Index first;  ///< Its first entry in the vector
  Index merged_bins;
  std::vector<Index> places;    ///< The merged bin that each measured one goes to
  std::vector<double> weights;  ///< With which it does

  bool lacks_shot_noise = false;  ///< It was removed
  Index weighting = 0;            ///< Among its cap's

  [[nodiscard]] Index multipoles() const { return count_of(form.multipoles); }
  [[nodiscard]] int ell(Index multipole) const { return form.multipoles[multipole].ell; }
  [[nodiscard]] Index size() const { return multipoles() * merged_bins; }

  /// Counted from `first`.
  [[nodiscard]] Index entry(Index multipole, Index bin) const {
    return multipole * merged_bins + places[bin];
  }

  /// The measured bins that are not left out.
  [[nodiscard]] std::vector<Index> used_bins() const {
    std::vector<Index> used;
    for (Index bin = 0; bin < measured.size(); ++bin) {
      if (places[bin] != kLeftOut) used.push_back(bin);
    }
    return used;
  }
};

/// 0 for what rounding leaves of terms of this size that cancel, so that an entry which is
/// identically zero shows as one.
inline double without_rounding(double sum, double size) {
  return std::abs(sum) < 1e-10 * std::abs(size) ? 0 : sum;
}

inline Shells shells_of(const Spectrum& spectrum) {
  std::vector<double> edges{spectrum.bins.shells.front()[0]};
  for (const auto& [lower, upper] : spectrum.bins.shells) edges.push_back(upper);
  return Shells(std::move(edges));
}

}  // namespace skypoles::gaussian
