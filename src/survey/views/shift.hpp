#pragma once

#include <array>

#include "core/maths/sight.hpp"

namespace skypoles::sampled {

/// A complex number for each harmonic of the line of sight.
struct Wave {
  Sight real;
  Sight imaginary;
};

/// One way in which a selection moves a triplet's sides. The estimator's line of sight goes into
/// the first side's wave, and the theory's into the others'.
struct Shift {
  Sides by{};
  float weight =
      0;  ///< Of one order of the parts and the theory's sides, over the chance to draw it
  std::array<const Wave*, 3> waves{};  ///< Each side's, for every part of the randoms
  std::array<float, 3> signs{};        ///< Of their imaginary parts
  Vec3 sight{};                        ///< Of both, for a short wave, which has none of those

  /// Starts its waves on their way to the cache.
  void fetch() const;
};

}  // namespace skypoles::sampled
