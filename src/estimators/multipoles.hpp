#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "skypoles/core/vec3.hpp"

namespace skypoles {

/// A product of fields Fℓ, one on each side of a pair or triangle. A pair leaves the last at 0.
struct Product {
  Int3 ells{};
  bool about_first_side = false;  ///< The second field is Fℓ(q̂1, q2) in place of Fℓ(q2)

  bool operator<(const Product& other) const {
    return std::pair(ells, about_first_side) < std::pair(other.ells, other.about_first_side);
  }
};

struct MultipoleSpec {
  std::string name;
  int ell = 0;  ///< Its order, which sets its shot noise
  int m = 0;
  /// The raw estimator is Σ coefficient · ⟨product⟩ / I. It is empty if m ≠ 0.
  std::map<Product, double> terms{};
};

enum class Statistic { power, bispectrum };

constexpr std::string_view name_of(Statistic statistic) {
  return statistic == Statistic::power ? "power" : "bispectrum";
}

/// Refuses a name that is unknown or repeated.
std::vector<MultipoleSpec> parse_multipoles(Statistic statistic,
                                            const std::vector<std::string>& names);

}  // namespace skypoles
