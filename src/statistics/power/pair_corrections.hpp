#pragma once

#include <span>
#include <vector>

#include "statistics/power/close_pairs.hpp"
#include "statistics/power/power.hpp"

namespace skypoles {

/// What the θ-cut and the pair weights add to power spectra.
class PairCorrections {
 public:
  /// The recipe and all of the place must outlive it.
  PairCorrections(const PowerRecipe& recipe, Workplace place);

  [[nodiscard]] Forecast costs(const Census& data, double memory) const;

  /// Collective. Counts the randoms' own pairs, if they serve many catalogues.
  void prepare(double memory);

  /// Collective. Σ a a′ over the pairs, times the change in their weight, for each of the spectra
  /// 11, 12 and 22 that there are. `shared` is the Σ a1 a2 of any objects that two tracers share.
  [[nodiscard]] std::vector<PairMultipoles> changes(std::span<const TracerData> tracers,
                                                    std::span<const SurveySums> sums, double shared,
                                                    double memory) const;

 private:
  [[nodiscard]] ClosePairs search(double memory) const;
  [[nodiscard]] std::vector<PairMultipoles> cut(std::span<const TracerData> tracers,
                                                std::span<const SurveySums> sums,
                                                double memory) const;

  const PowerRecipe& recipe_;
  Workplace place_;
  std::vector<PairMultipoles> of_randoms_;  ///< For each spectrum, once they are prepared
};

}  // namespace skypoles
