#pragma once

#include <vector>

#include "core/maths/sight.hpp"
#include "statistics/bispectrum/bispectrum.hpp"
#include "statistics/sugiyama/sugiyama.hpp"

namespace skypoles::sampled {

/// What is measured, in either basis: the mean over a bin's triplets of F_K(q1) F0(q2) F0(q3),
/// where each multipole weights an object by a function K(x̂) that also depends on the triplet.
struct Basis {
  /// A term factor · S(q̂) S(q̂′) S(x̂) of K, with the harmonics of two of the sides.
  struct Term {
    Harmonic first;
    Harmonic second;
    int sight;  ///< In a Sight
    double factor;
  };
  struct Weight {
    std::vector<Term> terms;
    double mean_square;
  };

  Spectrum observed;
  Shells shells;
  std::vector<Weight> weights{};                   ///< For each multipole
  std::vector<std::vector<Sight>> mean_weights{};  ///< [bin][multipole], over all the triplets

  [[nodiscard]] bool has_free_side() const { return observed.kind.sides == 2; }
  /// The shell of each of a bin's Sides.
  [[nodiscard]] Int3 shells_of(Index bin) const;
  /// Each multipole's K, as a sum of harmonics.
  void weigh(const Sides& sides, std::span<Sight> rows) const;
};

// Collective.
Basis basis_of(const Workplace& place, const BispectrumRecipe& recipe);
Basis basis_of(const Workplace& place, const SugiyamaRecipe& recipe);

}  // namespace skypoles::sampled
