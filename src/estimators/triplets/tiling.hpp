#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/arithmetic.hpp"

namespace skypoles::triplets {

/// The products first · second · third that the kernel sums together in registers. Each product
/// second · third is formed once and serves all the firsts. The members number fields.
struct Tile {
  static constexpr int kFirsts = 6;
  static constexpr int kThirds = 4;
  static constexpr int kSlots = kFirsts * kThirds;

  std::array<int, kFirsts> firsts{};
  int second = 0;
  std::array<int, kThirds> thirds{};
  int third_count = 0;
};

struct Tiling {
  std::vector<Tile> tiles;   ///< In an order in which neighbours share most of their fields
  std::vector<Index> slots;  ///< For each term, (tile · kThirds + third) · kFirsts + first
};

/// Covers the terms, each a product of three fields, with tiles.
Tiling tile_terms(std::span<const Int3> terms);

}  // namespace skypoles::triplets
