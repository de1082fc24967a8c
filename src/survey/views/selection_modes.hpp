#pragma once

#include <vector>

#include "survey/views/shift.hpp"
#include "survey/workplace.hpp"

namespace skypoles::sampled {

/// [harmonic on the estimator's side][harmonic on the theory's]
using SightPairs = std::array<Sight, kSightTerms>;

/// The long waves Wℓm(Δ) of a survey's selection, on every rank, in units of W00(0). They
/// come from three disjoint parts of the randoms, so a product of one from each has no shot noise.
class SelectionModes {
 public:
  static constexpr int kParts = 3;

  /// Collective.
  SelectionModes(const Workplace& place, const Scanned& randoms, ModeSet modes);

  /// For some tracers together. They go as far as the randoms' noise and a rank's memory allow.
  static ModeSet planned_modes(std::span<const Census> randoms);
  /// The least that a rank needs beside the waves, to make them and their totals.
  static double passing_bytes(const Workplace& place, const Census& randoms, const ModeSet& modes);

  [[nodiscard]] const ModeSet& modes() const { return modes_; }
  /// Of n or −n, whichever is stored; −1 if it is beyond them.
  [[nodiscard]] Index find(const Int3& n) const;
  [[nodiscard]] const Wave& wave(Index mode, int part) const {
    return waves_[mode * kParts + part];
  }
  /// Σ |W|² over the harmonics and parts, rounded so that it is the same on any number of ranks.
  [[nodiscard]] double strength(Index mode) const { return strengths_[mode]; }

  /// Collective. Σ W(Δ1) W(Δ2) W00(Δ3) over all Δ1 + Δ2 + Δ3 = 0, for three tracers' on the same
  /// modes.
  static SightPairs totals(const Crew& crew, const std::array<const SelectionModes*, 3>& tracers);

 private:
  void gather(const Crew& crew, const FieldSet<double>& fields, double unit, int part);

  ModeSet modes_;
  Buffer<Wave> waves_;  ///< [mode][part]
  std::vector<double> strengths_;
};

}  // namespace skypoles::sampled
