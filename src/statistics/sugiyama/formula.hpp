#pragma once

#include "form/products.hpp"
#include "statistics/sugiyama/pair_fields.hpp"
#include "statistics/sugiyama/sugiyama.hpp"
#include "sums/shell_means.hpp"
#include "sums/triplets/pair_sums.hpp"

namespace skypoles {

/// Collective. `means` are over the recipe's shells. Refuses shells that are all empty.
Bins filled_pairs(const SugiyamaRecipe& recipe, const ShellMeans& means);

/// Turns fields into Sugiyama multipoles. docs/methods/estimators.md has the formulas.
template <class T>
class SugiyamaFormula {
 public:
  /// The recipe and the place must outlive it. `memory` is what a rank may use beside the fields.
  SugiyamaFormula(const SugiyamaRecipe& recipe, const Workplace& place, double memory);

  [[nodiscard]] Forecast costs() const;
  /// Collective. All the spectra are summed together, so that each field is transformed once.
  [[nodiscard]] Observable measure(const Ingredients<T>& in) const;

 private:
  [[nodiscard]] triplets::PairSums<T> summer(std::span<const triplets::ShellPair> bins,
                                             const NoiseProducts* noise) const;
  [[nodiscard]] double source_bytes(const NoiseProducts* noise) const;
  /// F_K(q3) G0(−q3), for each of the products.
  [[nodiscard]] std::vector<std::vector<double>> third_side_noise(
      const Ingredients<T>& in, const ModeSet& modes,
      std::span<const triplets::ShellPair> bins) const;

  const SugiyamaRecipe& recipe_;
  const Workplace& place_;
  double memory_;
  Products products_;
};

}  // namespace skypoles
