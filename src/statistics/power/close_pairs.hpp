#pragma once

#include <functional>
#include <span>
#include <vector>

#include "sums/pairs/pair_multipoles.hpp"
#include "survey/workplace.hpp"

namespace skypoles {

/// A search of catalogues for their pairs that are close on the sky. The ranks take bands of
/// declination, in as many rounds as the memory needs, and read the catalogues in each.
struct ClosePairs {
  /// Which catalogues hold x and x′. One catalogue's own pairs always count both ways round.
  struct Term {
    Index first;
    Index second;
    bool both_ways = false;
  };

  /// For the square of the chord between two objects' directions, and their bits.
  using Factor =
      std::function<double(double, std::span<const std::uint64_t>, std::span<const std::uint64_t>)>;

  Crew crew;
  double angle;  ///< In radians
  int orders;
  double top;  ///< Of PairMultipoles
  double memory;
  Factor factor{};  ///< Of each pair's weight, if it has one
  Index words = 0;  ///< Of each object's bits, if that needs them

  /// Collective. Over pairs of distinct objects, weighted by c·f, for each term.
  [[nodiscard]] std::vector<PairMultipoles> count(std::span<const Scanned> catalogs,
                                                  std::span<const Term> terms,
                                                  const Progress& progress) const;

  /// Roughly, on one core, for so many objects that are spread like the randoms.
  [[nodiscard]] double seconds(Index objects, const Census& randoms) const;
};

}  // namespace skypoles
