#pragma once

#include <span>
#include <vector>

#include "mesh/mesh.hpp"
#include "parallel/plans/area.hpp"
#include "parallel/plans/split.hpp"

namespace skypoles {

/// Which rows of a patch each rank assigns to, and which it then filters.
class GridShares {
 public:
  GridShares() = default;

  /// `owned` is where each rank's objects lie, in x and y; with none, one rank has them all. The
  /// tiles are equal bands of y for the teams, in equal slabs of x.
  GridShares(const Patch& patch, std::span<const Extent> owned, Split split);

  /// The same shares of a smaller patch of the same mesh.
  [[nodiscard]] GridShares within(const Patch& outer, const Patch& inner) const;

  [[nodiscard]] const Split& split() const { return split_; }

  /// With the ghost rows that their objects reach.
  [[nodiscard]] std::span<const Area> painted() const { return painted_; }
  [[nodiscard]] std::span<const Area> tiles() const { return tiles_; }

  /// The tiles, with the rows around them that their filters take in.
  [[nodiscard]] std::span<const Area> needed() const { return needed_; }

  /// The painted area, or one that also covers the needed one, if that saves memory.
  [[nodiscard]] Area first_held(int rank) const;

  /// In rows and messages.
  struct Load {
    Index held = 0;      ///< By the fullest rank, before or after the exchange
    Index passing = 0;   ///< Beside those, during it
    Index touched = 0;   ///< In all, by the busiest
    Index filtered = 0;  ///< By the busiest, along all three axes
    Index sent = 0;      ///< By all ranks
    Index messages = 0;  ///< From the busiest
  };

  [[nodiscard]] Load load() const;

 private:
  void find_needs(const Patch& patch);

  Split split_;
  std::vector<Area> painted_;
  std::vector<Area> tiles_;
  std::vector<Area> needed_;
};

inline Area area_of(const Patch& patch) { return {{0, patch.size()[0]}, {0, patch.size()[1]}}; }

/// An area of one patch, in the rows of another that lies inside it.
inline Area area_within(const Area& area, const Patch& outer, const Patch& inner) {
  const auto offset = [&](int axis) { return outer.first()[axis] - inner.first()[axis]; };
  return overlap({shifted(area.xs, offset(0)), shifted(area.ys, offset(1))}, area_of(inner));
}

}  // namespace skypoles
