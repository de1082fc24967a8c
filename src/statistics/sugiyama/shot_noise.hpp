#pragma once

#include "statistics/sugiyama/formula.hpp"

namespace skypoles {

/// The terms of the shot noise that are products of means over single shells. They are not
/// normalised. Every function is collective.
template <class T>
struct SugiyamaSideNoise {
  const ThreeTracers<T>& tracers;
  const ModeSet& modes;
  const ShellMeans& means;
  std::span<const triplets::ShellPair> bins;

  /// ⟨F0(q1) G_K(−q1) + F0(q2) G_K(−q2) − 2 Σ a³ K⟩ in each bin.
  [[nodiscard]] std::vector<double> operator()(const Weight& weight) const;

 private:
  [[nodiscard]] Buffer<double> one_side(int side, const Harmonic& sight) const;
  void leave_out_opposites(const Weight& weight, std::vector<double>& noise) const;
};

}  // namespace skypoles
