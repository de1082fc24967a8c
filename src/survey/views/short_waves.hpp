#pragma once

#include <array>

#include "survey/views/randoms_fields.hpp"

namespace skypoles::sampled {

/// What a selection's waves above some k0 add to its triple product. They come from its edges, and
/// move two sides by Δ and −Δ. The weight is a function of k0/|Δ|, from 0 to 1, and of μ = Δ̂·x̂.
class ShortWaves {
 public:
  /// The randoms on the two sides that move, and on the one that stays.
  using Randoms = std::array<const Scanned*, 3>;

  /// Collective. In the units of their ∫ρ³, and as if any of the three sides might stay.
  ShortWaves(const Workplace& place, const Randoms& randoms, double k0);

  /// Its mean is the total.
  [[nodiscard]] double weight(double k0_over_k, double mu) const;
  [[nodiscard]] double total() const;

  /// The least that a rank needs to make them.
  static double passing_bytes(const Workplace& place, const Census& randoms, double k0);

 private:
  static WindowLevel level_for(const Census& randoms, double k0);

  static constexpr int kSteps = 6;
  static constexpr int kUnmeasured = 2;  ///< The shortest waves, where the noise is too great

  std::array<Vec3, kSteps> multipoles_{};  ///< Of orders 0, 2 and 4, in equal steps of k0/|Δ|
};

}  // namespace skypoles::sampled
