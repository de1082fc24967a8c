#pragma once

#include "sums/quadruplets/gram_loops.hpp"
#include "sums/quadruplets/pair_table.hpp"

namespace skypoles::quadruplets {

/// Those in order have b ≥ c, and suffice for a sum that is the same in every pairing.
enum class Pairings { all, in_order };

/// Collective. Σ_K first_ab(K) second_cd(−K).
template <class T>
PairTable<> gram(const Levels& levels, const PairMaps<std::complex<T>>& first,
                 const PairMaps<std::complex<T>>& second, Pairings pairings = Pairings::all);

/// Up to this, twice the sum of a block of squares is a whole number that a double holds.
inline constexpr double kLargestExactFactor = 4e6;
static_assert(2.0 * kGramBlockBytes / sizeof(double) * kLargestExactFactor * kLargestExactFactor <
              0x1p53);

/// Collective. The same of whole numbers with themselves, in order and exactly.
PairTable<Index> exact_gram(const Levels& levels, const PairMaps<double>& counts);

/// Of one, for values of so many bytes.
Effort gram_effort(const Crew& crew, const Box& box, const Shells& shells, double value_bytes);

}  // namespace skypoles::quadruplets
