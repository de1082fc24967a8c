#pragma once

#include <map>
#include <vector>

#include "catalog/scan/census.hpp"
#include "survey/views/randoms_fields.hpp"
#include "survey/workplace.hpp"

namespace skypoles {

/// The powers of s/|x| that are kept, for two objects that are s apart.
inline constexpr int kOpeningPowers = 3;

/// Which multipoles of the pairs are wanted, and how they are found.
struct PairsRequest {
  /// By the power of 1/distance that weights them.
  std::array<std::set<int>, kOpeningPowers> orders{};
  std::vector<double> separations{};  ///< In equal steps from 0
  /// The first holds the survey twice, and the rest fold it. Their shells are so fine that a Bessel
  /// function changes little across one.
  std::vector<WindowLevel> levels{};
  /// Whether a pair's two lines of sight may share an order above 4, in the folded levels.
  bool splits_orders = false;
};

using ByOrder = std::map<int, std::vector<double>>;

/// The multipoles, by separation, of the pairs of distinct randoms, weighted by w w′ alone.
struct RandomsPairs {
  std::array<ByOrder, kOpeningPowers> by_power;  ///< Also weighted by 1/distance to that power
  Moments directions;  ///< The mean Sℓm(x̂) of pairs at no separation, for even ℓ above 0
};

/// Collective. Σ w w′ Sℓm(x̂) over the randoms that two tracers share, for the even ones of some
/// orders, weighted by 1/distance to each power.
std::array<Moments, kOpeningPowers> common_self_pairs(
    const Workplace& place, const Scanned& first, const Scanned& second,
    const std::array<std::set<int>, kOpeningPowers>& orders);

/// The least that the next takes on a rank, for each of its catalogues.
double randoms_pairs_bytes(const Workplace& place, const PairsRequest& wanted,
                           const Census& randoms);

/// Collective.
RandomsPairs count_randoms_pairs(const Workplace& place, const PairsRequest& wanted,
                                 const std::array<int, 2>& tracers);

}  // namespace skypoles
