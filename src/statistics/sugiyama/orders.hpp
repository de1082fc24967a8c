#pragma once

#include <string>
#include <vector>

#include "core/maths/harmonics.hpp"

namespace skypoles {

/// A Sugiyama multipole's orders: of its two binned sides, and of the line of sight.
struct SugiyamaOrders {
  static constexpr int kHighest = 4;

  int first = 0;
  int second = 0;
  int sight = 0;

  /// A term c S(q̂1) S(q̂2) S(x̂) of its weight K.
  struct Coupling {
    Harmonic first;
    Harmonic second;
    Harmonic sight;
    double value;
  };

  /// From names such as 202. Refuses those that the definition does not allow, and repeats.
  static std::vector<SugiyamaOrders> named(const std::vector<std::string>& names);

  [[nodiscard]] std::string name() const;
  /// Those that are not zero.
  [[nodiscard]] std::vector<Coupling> couplings() const;
  /// With q2 = −q1, K is this times the Legendre polynomial of q̂1·x̂ of order `sight`.
  [[nodiscard]] double opposite_weight() const;

  /// ⟨K²⟩ over all directions.
  [[nodiscard]] double mean_square_weight() const;

  bool operator==(const SugiyamaOrders&) const = default;
};

}  // namespace skypoles
