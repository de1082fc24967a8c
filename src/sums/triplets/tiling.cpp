#include "sums/triplets/tiling.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <set>
#include <tuple>
#include <utility>

namespace skypoles::triplets {
namespace {

constexpr int kHalf = TileShape::kHalf;
constexpr int kLowHalf = 1;
constexpr int kHighHalf = 2;

/// The terms that share a block of firsts, a second and a third.
struct Strip {
  int third = 0;
  int halves = 0;
  std::vector<std::pair<Index, int>> terms{};  ///< With their places among the block's firsts
};

struct PlannedTile {
  Tile tile;
  std::vector<Strip> strips;  ///< In the order of the tile's thirds
};

TileShape shape_of(std::span<const Strip> strips) {
  const auto count = [&](int halves) {
    return static_cast<int>(std::ranges::count(strips, halves, &Strip::halves));
  };
  return {count(kLowHalf), count(kLowHalf | kHighHalf), count(kHighHalf)};
}

/// The fewest runs of about equal length that each fit a tile.
std::vector<std::span<const Strip>> cut_into_runs(std::span<const Strip> strips, int registers) {
  std::vector<double> cheapest(strips.size() + 1, std::numeric_limits<double>::infinity());
  std::vector<std::size_t> starts(strips.size() + 1);
  cheapest[0] = 0;
  for (std::size_t end = 1; end <= strips.size(); ++end) {
    for (std::size_t start = end; start-- > 0;) {
      const TileShape shape = shape_of(strips.subspan(start, end - start));
      if (!shape.fits(registers)) break;
      const double cost = cheapest[start] + 1 + 1.0 / shape.sums();
      if (cost < cheapest[end]) std::tie(cheapest[end], starts[end]) = std::pair(cost, start);
    }
  }
  std::vector<std::span<const Strip>> runs;
  for (std::size_t end = strips.size(); end > 0; end = starts[end]) {
    runs.push_back(strips.subspan(starts[end], end - starts[end]));
  }
  return runs;
}

PlannedTile plan_tile(Tile tile, std::span<const Strip> run) {
  std::vector<Strip> strips(run.begin(), run.end());
  if (const TileShape shape = shape_of(run); shape.high > shape.low) {
    std::rotate(tile.firsts.begin(), tile.firsts.begin() + kHalf, tile.firsts.end());
    for (Strip& strip : strips) {
      strip.halves = strip.halves / kHighHalf + strip.halves % kHighHalf * kHighHalf;
      for (auto& [term, first] : strip.terms) first = (first + kHalf) % (2 * kHalf);
    }
  }
  std::ranges::stable_sort(strips, {}, [](const Strip& strip) {
    return strip.halves / kHighHalf - strip.halves % kHighHalf;
  });
  tile.shape = shape_of(strips);
  std::ranges::transform(strips, tile.thirds.begin(), &Strip::third);
  return {tile, std::move(strips)};
}

/// The lowest block of firsts is `padding` short.
std::vector<PlannedTile> plan_tiles(std::span<const Int3> terms, int registers, int padding) {
  std::set<int> distinct;
  for (const Int3& term : terms) distinct.insert(term[0]);
  const std::vector<int> firsts(distinct.begin(), distinct.end());
  std::map<std::pair<int, int>, std::map<int, Strip>> by_block_and_second;
  for (Index term = 0; term < count_of(terms); ++term) {
    const auto [first, second, third] = terms[term];
    const int rank =
        padding + static_cast<int>(std::ranges::lower_bound(firsts, first) - firsts.begin());
    Strip& strip = by_block_and_second[{rank / (2 * kHalf), second}][third];
    strip.third = third;
    strip.halves |= rank % (2 * kHalf) < kHalf ? kLowHalf : kHighHalf;
    strip.terms.emplace_back(term, rank % (2 * kHalf));
  }
  std::vector<PlannedTile> planned;
  for (auto& [key, by_third] : by_block_and_second) {
    Tile tile{.second = key.second};
    for (int i = 0; i < 2 * kHalf; ++i) {
      tile.firsts[i] =
          firsts[std::clamp<Index>(key.first * 2 * kHalf + i - padding, 0, count_of(firsts) - 1)];
    }
    std::vector<Strip> strips;
    for (auto& [third, strip] : by_third) strips.push_back(std::move(strip));
    for (const auto run : cut_into_runs(strips, registers)) planned.push_back(plan_tile(tile, run));
  }
  return planned;
}

/// In vector operations for each vector of points.
int cost_of(const std::vector<PlannedTile>& planned) {
  constexpr int kPerTile = 2;
  constexpr int kInFlight = 8;  // Fewer sums than this wait for their own results
  int cost = 0;
  for (const auto& [tile, strips] : planned) {
    cost += kPerTile + std::max(tile.shape.sums() + tile.shape.thirds(), kInFlight);
  }
  return cost;
}

}  // namespace

Tiling tile_terms(std::span<const Int3> terms, int registers) {
  // Pairing each half with the one above, or with the one below, may fit the bins' edges better.
  std::vector<PlannedTile> planned = plan_tiles(terms, registers, 0);
  std::vector<PlannedTile> shifted = plan_tiles(terms, registers, kHalf);
  if (cost_of(shifted) < cost_of(planned)) planned = std::move(shifted);
  // Most tiles then share their code, their firsts and most of their thirds with the last.
  std::ranges::stable_sort(planned, {}, [](const PlannedTile& plan) {
    const auto [low, both, high] = plan.tile.shape;
    return std::tuple(std::ranges::min(plan.tile.firsts), low, both, high,
                      std::ranges::min(plan.strips, {}, &Strip::third).third);
  });
  Tiling tiling{.slots = std::vector<Index>(terms.size())};
  for (const auto& [tile, strips] : planned) {
    for (int third = 0; third < count_of(strips); ++third) {
      for (const auto& [term, first] : strips[third].terms) {
        tiling.slots[term] = tiling.slot_count + tile.shape.slot(third, first);
      }
    }
    tiling.tiles.push_back(tile);
    tiling.slot_count += tile.shape.sums();
  }
  return tiling;
}

Tiling tile_group(const Group& group, std::span<const Int3> bins, std::span<const Form> forms,
                  int registers) {
  std::vector<Int3> terms;
  for (const Form& form : forms) {
    for (const Index bin : group.bins) {
      Int3& term = terms.emplace_back();
      for (int side = 0; side < 3; ++side) {
        const ShellField field{bins[bin][side], form[side]};
        term[side] =
            static_cast<int>(std::lower_bound(group.fields.begin(), group.fields.end(), field) -
                             group.fields.begin());
      }
    }
  }
  return tile_terms(terms, registers);
}

}  // namespace skypoles::triplets
