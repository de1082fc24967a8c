#include "fields/nodes/grid_shares.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/plans/slabs.hpp"

namespace skypoles {
namespace {

Area painted_by(const Extent& owned, const Patch& patch) {
  if (owned.low[0] >= owned.high[0] || owned.low[1] >= owned.high[1]) return {};
  // The slack is for rounding, and for objects on the edge of another mesh's domain.
  const auto along = [&](int axis) {
    return Range{static_cast<Index>(std::floor(patch.place(owned.low[axis], axis) - 1e-3)),
                 static_cast<Index>(std::floor(patch.place(owned.high[axis], axis) + 1e-3)) +
                     patch.mesh().order};
  };
  return overlap({along(0), along(1)}, area_of(patch));
}

/// Finds the tiles that an area overlaps, without trying each: those of one band share their ys,
/// and those in one place their xs.
class TileFinder {
 public:
  TileFinder(std::span<const Area> tiles, Split split)
      : split_(split), slabs_(split.size), bands_(split.teams) {
    for (int rank = 0; rank < split.members(); ++rank) {
      if (tiles[rank].empty()) continue;
      slabs_[split.place_of(rank)] = tiles[rank].xs;
      bands_[split.team_of(rank)] = tiles[rank].ys;
    }
  }

  /// Calls visit(rank, rows) for each tile but that of `own_rank`.
  template <class Visit>
  void for_each_in(const Area& area, int own_rank, Visit visit) const {
    for (int team = 0; team < split_.teams && !area.empty(); ++team) {
      const Index ys = overlap(area.ys, bands_[team]).size();
      for (int place = 0; place < split_.size && ys > 0; ++place) {
        const Index rows = ys * overlap(area.xs, slabs_[place]).size();
        const int rank = split_.rank_of(team, place);
        if (rows > 0 && rank != own_rank) visit(rank, rows);
      }
    }
  }

 private:
  Split split_;
  std::vector<Range> slabs_;
  std::vector<Range> bands_;
};

}  // namespace

GridShares::GridShares(const Patch& patch, std::span<const Extent> owned, Split split)
    : split_(split) {
  const Slabs slabs = Slabs::blocks(patch.size()[0], split.size);
  const Slabs bands = Slabs::blocks(patch.size()[1], split.teams);
  for (int rank = 0; rank < std::max<Index>(count_of(owned), 1); ++rank) {
    painted_.push_back(owned.size() <= 1 ? area_of(patch) : painted_by(owned[rank], patch));
    tiles_.push_back(split.is_spare(rank)
                         ? Area{}
                         : Area{slabs.of(split.place_of(rank)), bands.of(split.team_of(rank))});
  }
  find_needs(patch);
}

GridShares GridShares::within(const Patch& outer, const Patch& inner) const {
  GridShares shares = *this;
  for (std::vector<Area>* areas : {&shares.painted_, &shares.tiles_}) {
    for (Area& area : *areas) area = area_within(area, outer, inner);
  }
  shares.find_needs(inner);
  return shares;
}

Area GridShares::first_held(int rank) const {
  const Area both = hull(painted_[rank], needed_[rank]);
  return both.rows() <= painted_[rank].rows() + needed_[rank].rows() ? both : painted_[rank];
}

auto GridShares::load() const -> Load {
  const TileFinder finder(tiles_, split_);
  std::vector<Index> arriving(tiles_.size());
  std::vector<Index> messages(tiles_.size());
  Load load;
  for (int rank = 0; rank < count_of(tiles_); ++rank) {
    finder.for_each_in(painted_[rank], rank, [&](int owner, Index rows) {
      arriving[owner] += rows;
      ++messages[rank];
      load.sent += rows;
    });
    finder.for_each_in(needed_[rank], rank, [&](int owner, Index rows) {
      ++messages[owner];
      load.sent += rows;
    });
  }
  for (int rank = 0; rank < count_of(tiles_); ++rank) {
    const Area first = first_held(rank);
    const Index second = covers(first, needed_[rank]) ? 0 : needed_[rank].rows();
    load.held = std::max({load.held, first.rows(), second});
    load.passing = std::max(load.passing, std::min(first.rows(), second) + arriving[rank]);
    load.touched = std::max(load.touched, first.rows() + second + arriving[rank]);
    load.filtered = std::max(
        load.filtered, tiles_[rank].xs.size() * needed_[rank].ys.size() + 2 * tiles_[rank].rows());
  }
  load.messages = std::ranges::max(messages);
  return load;
}

void GridShares::find_needs(const Patch& patch) {
  needed_.clear();
  for (const Area& tile : tiles_) {
    needed_.push_back(overlap(tile.widened(patch.mesh().margin()), area_of(patch)));
  }
}

}  // namespace skypoles
