#include "sums/triplets/tiling.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <numeric>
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
  Range terms{};  ///< In the plan's order
};

struct PlannedTile {
  Tile tile;
  Range strips;
};

struct TilePlan {
  std::vector<int> order;     ///< The terms, strip by strip
  std::vector<Strip> strips;  ///< Tile by tile, in the order of each one's thirds
  std::vector<PlannedTile> tiles;
};

/// A stable counting sort, since every rank plans the tiles for every catalogue.
template <class KeyOf>
std::vector<int> sorted_by(const std::vector<int>& items, int keys, KeyOf key_of) {
  std::vector<int> starts(keys + 1);
  for (const int item : items) ++starts[key_of(item) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<int> sorted(items.size());
  for (const int item : items) sorted[starts[key_of(item)]++] = item;
  return sorted;
}

void count_in(TileShape& shape, const Strip& strip) {
  if (strip.halves == kLowHalf) ++shape.low;
  if (strip.halves == kHighHalf) ++shape.high;
  if (strip.halves == (kLowHalf | kHighHalf)) ++shape.both;
}

/// Cuts strips into the fewest runs of about equal length that each fit a tile.
class RunCutter {
 public:
  explicit RunCutter(int registers) : registers_(registers) {}

  /// Calls take(range) for each run.
  template <class Take>
  void cut(std::span<const Strip> strips, Take take) {
    best_.assign(strips.size() + 1, {std::numeric_limits<double>::infinity(), 0});
    best_[0].cost = 0;
    for (Index end = 1; end <= count_of(strips); ++end) {
      TileShape shape;
      for (Index start = end - 1; start >= 0; --start) {
        count_in(shape, strips[start]);
        if (!shape.fits(registers_)) break;
        const double cost = best_[start].cost + 1 + 1.0 / shape.sums();
        if (cost < best_[end].cost) best_[end] = {cost, start};
      }
    }
    for (Index end = count_of(strips); end > 0; end = best_[end].start) {
      take(Range{best_[end].start, end});
    }
  }

 private:
  /// The cheapest cut of the strips before some end, and where its last run starts.
  struct Cut {
    double cost;
    Index start;
  };

  int registers_;
  std::vector<Cut> best_;
};

/// Gives a tile its shape and its thirds, and puts the strips in their order.
Tile arranged(Tile tile, std::span<Strip> strips) {
  for (const Strip& strip : strips) count_in(tile.shape, strip);
  if (tile.shape.high > tile.shape.low) {
    std::swap(tile.shape.low, tile.shape.high);
    std::rotate(tile.firsts.begin(), tile.firsts.begin() + kHalf, tile.firsts.end());
    for (Strip& strip : strips) {
      strip.halves = strip.halves / kHighHalf + strip.halves % kHighHalf * kHighHalf;
    }
  }
  std::ranges::sort(strips, {}, [](const Strip& strip) {
    return std::pair(strip.halves / kHighHalf - strip.halves % kHighHalf, strip.third);
  });
  std::ranges::transform(strips, tile.thirds.begin(), &Strip::third);
  return tile;
}

class TilePlanner {
 public:
  /// The terms must outlive it.
  TilePlanner(std::span<const Int3> terms, int registers)
      : terms_(terms), registers_(registers), order_(terms.size()) {
    int fields = 0;
    for (const Int3& term : terms) fields = std::max(fields, std::ranges::max(term) + 1);
    std::iota(order_.begin(), order_.end(), 0);
    for (const int side : {2, 1}) {
      order_ = sorted_by(order_, fields, [&](int term) { return terms[term][side]; });
    }
    std::vector<std::uint8_t> is_first(fields);
    for (const Int3& term : terms) is_first[term[0]] = 1;
    for (int field = 0; field < fields; ++field) {
      ranks_.push_back(static_cast<int>(firsts_.size()));
      if (is_first[field] != 0) firsts_.push_back(field);
    }
  }

  /// The lowest block of firsts is `padding` short.
  [[nodiscard]] TilePlan plan(int padding) const {
    const auto rank_of = [&](int term) { return padding + ranks_[terms_[term][0]]; };
    const auto block_of = [&](int term) { return rank_of(term) / kBlock; };
    TilePlan plan{sorted_by(order_, static_cast<int>(firsts_.size()) + 1, block_of), {}, {}};
    RunCutter cutter(registers_);
    Index untiled = 0;
    for (Index i = 0; i < count_of(plan.order); ++i) {
      const int term = plan.order[i];
      const auto [first, second, third] = terms_[term];
      if (untiled == count_of(plan.strips) || plan.strips.back().third != third) {
        plan.strips.push_back({third, 0, {i, i}});
      }
      plan.strips.back().halves |= rank_of(term) % kBlock < kHalf ? kLowHalf : kHighHalf;
      ++plan.strips.back().terms.end;
      const int next = i + 1 < count_of(plan.order) ? plan.order[i + 1] : -1;
      if (next >= 0 && block_of(next) == block_of(term) && terms_[next][1] == second) continue;
      add_tiles(blank_tile(block_of(term) * kBlock - padding, second), untiled, cutter, plan);
      untiled = count_of(plan.strips);
    }
    return plan;
  }

 private:
  static constexpr int kBlock = 2 * kHalf;

  [[nodiscard]] Tile blank_tile(int lowest_rank, int second) const {
    Tile tile{.second = second};
    for (int i = 0; i < kBlock; ++i) {
      tile.firsts[i] = firsts_[std::clamp<Index>(lowest_rank + i, 0, count_of(firsts_) - 1)];
    }
    return tile;
  }

  /// For the plan's strips from `first` on.
  static void add_tiles(const Tile& blank, Index first, RunCutter& cutter, TilePlan& plan) {
    const std::span strips = std::span(plan.strips).subspan(first);
    cutter.cut(strips, [&](Range run) {
      plan.tiles.push_back(
          {arranged(blank, strips.subspan(run.begin, run.size())), shifted(run, first)});
    });
  }

  std::span<const Int3> terms_;
  int registers_;
  std::vector<int> order_;   ///< The terms, by their second and then their third
  std::vector<int> firsts_;  ///< The fields that are any term's first
  std::vector<int> ranks_;   ///< Each field's place among those
};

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

/// Most tiles then share their code, their firsts and most of their thirds with the last.
std::vector<int> in_running_order(const std::vector<PlannedTile>& planned) {
  constexpr int kCounts = TileShape::kMostThirds + 1;
  std::vector<int> order(planned.size());
  std::iota(order.begin(), order.end(), 0);
  std::vector<int> keys(planned.size());
  const auto sort_by = [&](auto key_of) {
    std::ranges::transform(planned, keys.begin(), key_of, &PlannedTile::tile);
    order = sorted_by(order, keys.empty() ? 0 : std::ranges::max(keys) + 1,
                      [&](int tile) { return keys[tile]; });
  };
  sort_by([](const Tile& tile) {
    return std::ranges::min(std::span(tile.thirds).first(tile.shape.thirds()));
  });
  sort_by([](const Tile& tile) {
    return (tile.shape.low * kCounts + tile.shape.both) * kCounts + tile.shape.high;
  });
  sort_by([](const Tile& tile) { return std::ranges::min(tile.firsts); });
  return order;
}

/// A block at an end of the firsts repeats one of them, and not each copy has a sum.
int slot_of(const Tile& tile, int third, int first) {
  int slot = -1;
  for (int i = 0; slot < 0; ++i) {
    if (tile.firsts[i] == first) slot = tile.shape.slot(third, i);
  }
  return slot;
}

}  // namespace

Tiling tile_terms(std::span<const Int3> terms, int registers) {
  // Pairing each half with the one above, or with the one below, may fit the bins' edges better.
  const TilePlanner planner(terms, registers);
  TilePlan plan = planner.plan(0);
  if (TilePlan other = planner.plan(kHalf); cost_of(other.tiles) < cost_of(plan.tiles)) {
    plan = std::move(other);
  }
  Tiling tiling{.slots = std::vector<Index>(terms.size())};
  for (const int number : in_running_order(plan.tiles)) {
    const auto& [tile, strips] = plan.tiles[number];
    for (int third = 0; third < strips.size(); ++third) {
      const Range own = plan.strips[strips.begin + third].terms;
      for (const int term : std::span(plan.order).subspan(own.begin, own.size())) {
        tiling.slots[term] = tiling.slot_count + slot_of(tile, third, terms[term][0]);
      }
    }
    tiling.tiles.push_back(tile);
    tiling.slot_count += tile.shape.sums();
  }
  return tiling;
}

Tiling tile_group(const Group& group, std::span<const Int3> bins,
                  std::span<const SourceTriple> triples, int registers) {
  const Index sources = std::ranges::max(group.fields, {}, &ShellField::source).source + 1;
  std::vector<int> numbers((group.fields.back().shell + 1) * sources);
  for (int i = 0; i < count_of(group.fields); ++i) {
    numbers[group.fields[i].shell * sources + group.fields[i].source] = i;
  }
  std::vector<Int3> terms;
  terms.reserve(triples.size() * group.bins.size());
  for (const SourceTriple& triple : triples) {
    for (const Index bin : group.bins) {
      Int3& term = terms.emplace_back();
      for (int side = 0; side < 3; ++side) {
        term[side] = numbers[bins[bin][side] * sources + triple[side]];
      }
    }
  }
  return tile_terms(terms, registers);
}

}  // namespace skypoles::triplets
