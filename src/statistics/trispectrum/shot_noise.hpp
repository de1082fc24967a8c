#pragma once

#include <optional>
#include <span>
#include <vector>

#include "sums/quadruplets/free_pair_sums.hpp"
#include "survey/fields.hpp"

namespace skypoles {

/// For each order, with the monopole first. The first leg of a pair carries the order.
template <class T>
using MapsByOrder = std::vector<quadruplets::PairMaps<std::complex<T>>>;

/// The terms in which legs fall on one object. Values are in the unit of F, to the power of their
/// legs.
template <class T>
class TrispectrumNoise {
 public:
  /// Lℓ(q̂·x̂) = Σ Sℓm(q̂) Sℓm(x̂). A box needs only the harmonics that its line of sight has.
  TrispectrumNoise(std::vector<int> ells, const std::optional<Vec3>& los);

  [[nodiscard]] Index harmonics() const { return count_of(harmonics_); }
  [[nodiscard]] quadruplets::FreePairSums<T> summer(const Crew& crew, const Box& box,
                                                    const Shells& shells, double memory) const;

  /// Collective. Makes the maps of each harmonic with 1. Those of the monopole are the `counts`.
  void prepare(const quadruplets::Levels& levels, quadruplets::PairMaps<double> counts,
               const Progress& progress);

  /// Takes A_ij from the maps, where G is in `unit`.
  void remove_pairs(const quadruplets::Levels& levels, const Fields<T>& g, double unit,
                    MapsByOrder<T>& maps) const;

  /// Collective. Σ A_ijk A_l − 3 A_1234, as [order][bin].
  [[nodiscard]] std::vector<std::vector<double>> of_three_or_four(
      const quadruplets::Levels& levels, const Tracer<T>& tracer,
      std::span<const quadruplets::Bin> bins, double memory, const Progress& progress) const;

 private:
  [[nodiscard]] Index order_of(const Harmonic& harmonic) const {
    return std::ranges::find(ells_, harmonic.ell()) - ells_.begin();
  }
  [[nodiscard]] std::vector<Field<T>> sources_of(const quadruplets::Levels& levels,
                                                 const Tracer<T>& tracer) const;

  std::vector<int> ells_;
  std::vector<Harmonic> harmonics_;
  std::vector<quadruplets::PairMaps<T>> masks_;  ///< For each harmonic
};

}  // namespace skypoles
