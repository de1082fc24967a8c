#include "estimators/triplets/tiling.hpp"

#include <algorithm>
#include <numeric>
#include <set>
#include <tuple>

namespace skypoles::triplets {
namespace {

std::vector<int> distinct_firsts(std::span<const Int3> terms) {
  std::set<int> firsts;
  for (const Int3& term : terms) firsts.insert(term[0]);
  return {firsts.begin(), firsts.end()};
}

/// The indices from 0 to count − 1, sorted by key(index).
template <class Key>
std::vector<Index> order_by(Index count, Key key) {
  std::vector<Index> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, key);
  return order;
}

/// Takes the third into the tile, if it is there already or there is room.
bool admit(Tile& tile, int third) {
  if (tile.third_count > 0 && tile.thirds[tile.third_count - 1] == third) return true;
  if (tile.third_count == Tile::kThirds) return false;
  tile.thirds[tile.third_count++] = third;
  return true;
}

/// Only the second field then changes from most tiles to the next, and the rest stay in cache.
Tiling reordered(const Tiling& tiling) {
  const auto key = [&](Index i) {
    const Tile& tile = tiling.tiles[i];
    return std::tuple(tile.firsts[0], tile.thirds[0], tile.second);
  };
  Tiling result{{}, tiling.slots};
  std::vector<Index> place(tiling.tiles.size());
  for (const Index i : order_by(count_of(tiling.tiles), key)) {
    place[i] = count_of(result.tiles);
    result.tiles.push_back(tiling.tiles[i]);
  }
  for (Index& slot : result.slots) {
    slot = place[slot / Tile::kSlots] * Tile::kSlots + slot % Tile::kSlots;
  }
  return result;
}

}  // namespace

Tiling tile_terms(std::span<const Int3> terms) {
  const std::vector<int> firsts = distinct_firsts(terms);
  const auto rank = [&](Index term) {
    return std::ranges::lower_bound(firsts, terms[term][0]) - firsts.begin();
  };
  const auto key = [&](Index term) {
    return std::tuple(rank(term) / Tile::kFirsts, terms[term][1], terms[term][2]);
  };
  Tiling tiling{{}, std::vector<Index>(terms.size())};
  std::vector<Tile>& tiles = tiling.tiles;
  for (const Index term : order_by(count_of(terms), key)) {
    const auto [block, second, third] = key(term);
    Tile fresh{.second = second, .thirds = {third}, .third_count = 1};
    for (Index i = 0; i < Tile::kFirsts; ++i) {
      fresh.firsts[i] = firsts[std::min(block * Tile::kFirsts + i, count_of(firsts) - 1)];
    }
    const bool continues =
        !tiles.empty() && tiles.back().firsts == fresh.firsts && tiles.back().second == second;
    if (!continues || !admit(tiles.back(), third)) tiles.push_back(fresh);
    tiling.slots[term] = (count_of(tiles) - 1) * Tile::kSlots +
                         Index{tiles.back().third_count - 1} * Tile::kFirsts +
                         rank(term) % Tile::kFirsts;
  }
  return reordered(tiling);
}

}  // namespace skypoles::triplets
