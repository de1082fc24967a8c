#pragma once

#include <boost/random/discrete_distribution.hpp>
#include <optional>

#include "core/maths/random_stream.hpp"
#include "survey/views/selection_modes.hpp"
#include "survey/views/short_waves.hpp"

namespace skypoles::sampled {

/// One way in which a selection moves a triplet's sides. With K the estimator's weight, the moments
/// of the theory's line of sight are the real part of (K · estimator) theory.
struct Shift {
  Sides by;
  Wave estimator;
  Wave theory;  ///< Over the chance of drawing it
};

/// A survey's triple product W(Δ1) W(Δ2) W(Δ3) / I33, to draw from.
class Blur {
 public:
  /// Collective.
  static Blur of(const Workplace& place, const SurveySums& sums);

  /// The mean of the shifts' weights.
  [[nodiscard]] const SightPairs& totals() const { return totals_; }
  /// None if its weight is 0.
  [[nodiscard]] std::optional<Shift> draw(RandomStream& random) const;

  /// What of() takes.
  static MemoryUse bytes(const Workplace& place, const Census& randoms);

 private:
  Blur(const Workplace& place, const SurveySums& sums, const Scanned& randoms);
  void find_chances();
  [[nodiscard]] Int3 draw_mode(RandomStream& random) const;
  [[nodiscard]] std::optional<Shift> draw_long(RandomStream& random) const;
  [[nodiscard]] Shift draw_short(RandomStream& random) const;

  SelectionModes selection_;
  ShortWaves short_waves_;
  std::vector<Int3> modes_;
  std::vector<double> chances_;  ///< Of drawing each of those, and as much again of its opposite
  boost::random::discrete_distribution<int> distribution_;
  double long_unit_;
  double short_unit_;
  SightPairs totals_;
};

}  // namespace skypoles::sampled
