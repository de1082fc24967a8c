#pragma once

#include <boost/random/discrete_distribution.hpp>

#include "core/maths/random_stream.hpp"
#include "survey/views/selection_modes.hpp"
#include "survey/views/short_waves.hpp"

namespace skypoles::sampled {

/// A survey's triple product W(Δ1) W(Δ2) W(Δ3) / I33, to draw from.
class Blur {
 public:
  /// Collective.
  static Blur of(const Workplace& place, const SurveySums& sums);

  /// The mean of the shifts' weights.
  [[nodiscard]] const SightPairs& totals() const { return totals_; }
  static constexpr std::size_t kShiftsAtOnce = 16;
  using Shifts = std::array<Shift, kShiftsAtOnce>;

  /// Some may have a weight of 0. Their lookups overlap, which is why they come together.
  void draw(RandomStream& random, Shifts& shifts) const;

  /// What of() takes.
  static MemoryUse bytes(const Workplace& place, const Census& randoms);

 private:
  struct Choice {
    std::array<std::int16_t, 3> n;
    float chance;  ///< Of drawing it, and as much again of its opposite
  };

  Blur(const Workplace& place, const SurveySums& sums, const Scanned& randoms);
  void find_chances();
  [[nodiscard]] Shift draw_long(std::array<int, 2> drawn, RandomStream& random) const;
  [[nodiscard]] Shift draw_short(RandomStream& random) const;

  SelectionModes selection_;
  ShortWaves short_waves_;
  Buffer<Choice> modes_;
  boost::random::discrete_distribution<int> distribution_;
  Vec3 fundamentals_;
  double long_unit_;
  double short_unit_;
  SightPairs totals_;
};

}  // namespace skypoles::sampled
