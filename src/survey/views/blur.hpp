#pragma once

#include <map>
#include <optional>

#include <boost/random/discrete_distribution.hpp>

#include "core/maths/random_stream.hpp"
#include "survey/views/selection_modes.hpp"
#include "survey/views/short_waves.hpp"

namespace skypoles::sampled {

/// A survey's triple product W(Δ1) W(Δ2) W(Δ3) / I33, to draw from.
class Blur {
 public:
  /// Collective. Of these tracers, ascending, with their I33. It serves them in any order.
  static Blur of(const Workplace& place, std::span<const SurveySums> sums, const Int3& tracers,
                 double i33);

  /// The mean of the shifts' weights.
  [[nodiscard]] const SightPairs& totals() const { return totals_; }
  static constexpr std::size_t kShiftsAtOnce = 16;
  using Shifts = std::array<Shift, kShiftsAtOnce>;

  /// Some may have a weight of 0. Their lookups overlap, which is why they come together.
  void draw(const Int3& tracers, RandomStream& random, Shifts& shifts) const;

  /// What of() takes.
  static MemoryUse bytes(const Workplace& place, const Int3& tracers);

 private:
  struct Choice {
    std::array<std::int16_t, 3> n;
    float chance;  ///< Of drawing it, and as much again of its opposite
  };

  /// `unit` is the product of the three α, over I33.
  Blur(const Workplace& place, const std::map<int, Scanned>& randoms, const Int3& tracers,
       double unit);

  [[nodiscard]] const SelectionModes& any() const { return *selections_[selections_[0] ? 0 : 1]; }
  void find_chances();
  [[nodiscard]] Shift draw_long(const Int3& tracers, std::array<int, 2> drawn,
                                RandomStream& random) const;
  [[nodiscard]] Shift draw_short(const Int3& tracers, RandomStream& random) const;

  std::array<std::optional<SelectionModes>, 2> selections_;  ///< For each tracer that it has
  std::array<std::optional<ShortWaves>, 2> short_waves_;     ///< By the tracer whose side stays
  Buffer<Choice> modes_;
  boost::random::discrete_distribution<int> distribution_;
  Vec3 fundamentals_{};
  double long_unit_;
  double short_unit_;
  SightPairs totals_{};
};

}  // namespace skypoles::sampled
