#pragma once

#include "form/products.hpp"
#include "statistics/sugiyama/pair_fields.hpp"
#include "statistics/sugiyama/sugiyama.hpp"
#include "sums/shell_means.hpp"
#include "sums/triplets/pair_sums.hpp"

namespace skypoles {

/// Collective. `means` are over the recipe's shells. Refuses shells that are all empty.
Bins filled_pairs(const SugiyamaRecipe& recipe, const ShellMeans& means);

/// Turns fields into Sugiyama multipoles. docs/estimators.md has the formulas.
template <class T>
class SugiyamaFormula {
 public:
  /// The recipe and the place must outlive it. `memory` is what a rank may use beside the fields.
  SugiyamaFormula(const SugiyamaRecipe& recipe, const Workplace& place, double memory);

  [[nodiscard]] Forecast costs() const;
  /// Collective.
  [[nodiscard]] Spectrum measure(const Tracer<T>& tracer) const;

 private:
  [[nodiscard]] triplets::PairSums<T> summer(std::span<const triplets::ShellPair> bins,
                                             bool of_noise) const;
  [[nodiscard]] double source_bytes(bool of_noise) const;

  const SugiyamaRecipe& recipe_;
  const Workplace& place_;
  double memory_;
  Products products_;
  NoiseProducts noise_;
};

}  // namespace skypoles
