#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/box.hpp"
#include "parallel/communicator.hpp"
#include "skypoles/catalog/catalog.hpp"

namespace skypoles {

/// How many objects of any weight lie in each cell of a coarse grid on a periodic box.
class Occupancy {
 public:
  explicit Occupancy(const Vec3& box);

  /// They must be wrapped into the box.
  void add(std::span<const Object> objects);
  void add(const Occupancy& other);
  /// Collective. Gives every rank the counts of all.
  void share(const Communicator& comm);

  /// A block that is empty, which neither chance nor clustering explains. Gaps up to `spacing`,
  /// or to the objects' mean spacing, may be those of a lattice.
  [[nodiscard]] std::optional<Extent> find_hole(const Vec3& spacing = {}) const;

 private:
  [[nodiscard]] bool is_mostly_empty(double objects) const;

  Vec3 box_;
  std::vector<double> counts_;  ///< [x][y][z]
};

}  // namespace skypoles
