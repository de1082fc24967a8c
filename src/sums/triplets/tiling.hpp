#pragma once

#include <array>
#include <span>
#include <vector>

#include "sums/triplets/groups.hpp"

namespace skypoles::triplets {

/// A tile's firsts come in two halves, such as the three multipoles of two shells. This counts its
/// thirds by the halves that they go with, so that the edge of a set of bins wastes no products.
struct TileShape {
  static constexpr int kHalf = 3;
  static constexpr int kMostThirds = 5;

  int low = 0;
  int both = 0;
  int high = 0;  ///< No more than `low`

  bool operator==(const TileShape&) const = default;

  [[nodiscard]] constexpr int thirds() const { return low + both + high; }
  [[nodiscard]] constexpr int sums() const { return kHalf * (thirds() + both); }

  /// The sums, the products and one first must all be in registers.
  [[nodiscard]] constexpr bool fits(int registers) const {
    return thirds() <= kMostThirds && sums() + thirds() + 1 <= registers;
  }

  /// Which of the tile's sums is that of a third and a first; −1 if it has none.
  [[nodiscard]] constexpr int slot(int third, int first) const {
    if (first < kHalf) return third < low + both ? third * kHalf + first : -1;
    return third >= low ? (both + third - 1) * kHalf + first : -1;
  }
};

/// The products first · second · third that the kernel sums together in registers. Each product
/// second · third is formed once and serves all the firsts. The members number fields.
struct Tile {
  std::array<int, std::size_t{2} * TileShape::kHalf> firsts{};
  int second = 0;
  std::array<int, TileShape::kMostThirds> thirds{};
  TileShape shape{};
};

struct Tiling {
  std::vector<Tile> tiles{};   ///< In an order in which neighbours share most of their fields
  std::vector<Index> slots{};  ///< For each term, among the sums of all the tiles in turn
  Index slot_count = 0;
};

/// Covers the terms, each a product of three fields, with tiles that fit so many vector registers.
Tiling tile_terms(std::span<const Int3> terms, int registers);

/// The same for a group's bins, triple by triple.
Tiling tile_group(const Group& group, std::span<const Int3> bins,
                  std::span<const SourceTriple> triples, int registers);

}  // namespace skypoles::triplets
