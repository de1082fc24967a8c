#pragma once

#include <map>
#include <vector>

#include "statistics/sugiyama/sugiyama.hpp"
#include "sums/shell_means.hpp"
#include "sums/triplets/pair_sums.hpp"

namespace skypoles {

/// Collective. `means` are over the recipe's shells. Refuses shells that are all empty.
Bins filled_bins(const SugiyamaRecipe& recipe, const ShellMeans& means);

/// The multipoles as sums of products of three harmonics, which are numbered.
struct SugiyamaTerms {
  struct Term {
    int first;
    int second;
    int sight;
    double factor;
  };

  /// With a fixed line of sight, its harmonics go into the factors, and only S00 is left.
  SugiyamaTerms(std::span<const SugiyamaOrders> multipoles, const std::optional<Vec3>& fixed_los);

  /// Among fields that are numbered by side, and then by sight.
  [[nodiscard]] triplets::SourceTriple form_of(const Term& term) const {
    return {term.first, term.second, static_cast<int>(sides.size()) + term.sight};
  }

  std::vector<Harmonic> sides;
  std::vector<Harmonic> sights;
  std::vector<std::vector<Term>> by_multipole;
};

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
  using Values = std::vector<double>;
  using Term = SugiyamaTerms::Term;
  using Sums = std::map<triplets::SourceTriple, Values>;

  [[nodiscard]] triplets::PairSums<T> summer(std::span<const triplets::ShellPair> bins) const;
  [[nodiscard]] double source_bytes() const;
  [[nodiscard]] Values mean_of(Index multipole, const Sums& sums, const Bins& bins) const;

  const SugiyamaRecipe& recipe_;
  const Workplace& place_;
  double memory_;
  SugiyamaTerms terms_;
};

}  // namespace skypoles
