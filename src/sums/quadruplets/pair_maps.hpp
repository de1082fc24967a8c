#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/maths/shells.hpp"
#include "core/progress.hpp"
#include "fft/modes.hpp"
#include "parallel/plans/effort.hpp"

// A sum over four modes that add up to zero is one over the wavevector K of the first two:
// Σ_K X_ab(K) X_cd(−K), where the map X_ab(K) sums the pairs of shells a and b that add up to K.
namespace skypoles::quadruplets {

/// Of shells a ≥ b. With a = S and b = 0 it is the number of pairs of S shells.
constexpr Index pair_index(Index a, Index b) { return a * (a + 1) / 2 + b; }

/// By pair_index(), each on the level of its first shell.
template <class Value>
using PairMaps = std::vector<Buffer<Value>>;

/// A rank's modes to the last edge, and for each shell those to twice its upper edge.
struct Levels {
  Levels(const Crew& own_crew, const Box& box, Shells own_shells);

  /// The numbers that the fullest rank has of one PairMaps.
  static double map_size(const Box& box, const Shells& shells, int ranks);

  Crew crew;
  Shells shells;
  ModeSet modes;
  std::vector<ModeSet> of_shell;
};

/// Is given the number of a first field, a pair_index() and that map.
template <class T>
using TakeMap = std::function<void(Index first, Index pair, Field<T> map)>;

/// Collective. The maps of each of `firsts` in shell a with `second` in shell b.
template <class T>
void convolve(const Levels& levels, std::span<const Field<T>> firsts, const Field<T>& second,
              const TakeMap<T>& take, const Progress& progress);

/// What that takes beside the maps, for so many first fields and numbers of so many bytes.
struct ConvolutionDemand {
  Effort effort;
  double bytes;

  static ConvolutionDemand of(const Crew& crew, const Box& box, const Shells& shells, Index firsts,
                              double number_bytes);
};

}  // namespace skypoles::quadruplets
