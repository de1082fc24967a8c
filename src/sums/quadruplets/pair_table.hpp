#pragma once

#include <array>
#include <vector>

#include "sums/quadruplets/pair_maps.hpp"

namespace skypoles::quadruplets {

/// Four shells, which descend.
using Bin = std::array<int, 4>;

/// A number for the pairs of shells (a, b) and (c, d), where a is the highest of the four.
template <class Value = double>
class PairTable {
 public:
  explicit PairTable(int shells = 0) : pairs_(pair_index(shells, 0)), values_(square(pairs_)) {}

  [[nodiscard]] Value& at(Index first_pair, Index second_pair) {
    return values_[first_pair * pairs_ + second_pair];
  }
  [[nodiscard]] std::vector<Value>& values() { return values_; }
  [[nodiscard]] const std::vector<Value>& values() const { return values_; }

  /// With the first leg paired with another, from 1 to 3.
  [[nodiscard]] Value paired(const Bin& bin, int leg) const {
    return values_[pair_index(bin[0], bin[leg]) * pairs_ +
                   pair_index(bin[leg == 1 ? 2 : 1], bin[leg == 3 ? 2 : 3])];
  }
  [[nodiscard]] Value all_pairings(const Bin& bin) const {
    return paired(bin, 1) + paired(bin, 2) + paired(bin, 3);
  }

 private:
  Index pairs_;
  std::vector<Value> values_;
};

}  // namespace skypoles::quadruplets
