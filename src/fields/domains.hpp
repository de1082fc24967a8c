#pragma once

#include <vector>

#include "catalog/scan/census.hpp"
#include "mesh/mesh.hpp"
#include "parallel/plans/area.hpp"
#include "parallel/plans/slabs.hpp"
#include "parallel/plans/split.hpp"

namespace skypoles {

/// Who assigns the objects of which rows of a patch. Each team has a band of y, and each of its
/// ranks a slab of x. A survey is far from uniform, so they are cut to share the work evenly.
class Domains {
 public:
  Domains(Split split, const Patch& patch, const Census& census);

  [[nodiscard]] const Split& split() const { return split_; }
  [[nodiscard]] const Slabs& bands() const { return bands_; }
  [[nodiscard]] const Slabs& slabs(int team) const { return slabs_[team]; }

  /// It is empty for a spare rank.
  [[nodiscard]] Area of(int rank) const {
    if (split_.is_spare(rank)) return {};
    const int team = split_.team_of(rank);
    return {slabs_[team].of(split_.place_of(rank)), bands_.of(team)};
  }

  /// The part of the objects that the fullest rank has.
  [[nodiscard]] double largest_part() const { return largest_part_; }

 private:
  Split split_;
  Slabs bands_;
  std::vector<Slabs> slabs_;
  double largest_part_ = 0;
};

/// The bands for a mesh with a FlatKernel that leave each rank the fewest rows to hold, with those
/// around its own. It does not depend on the objects, so all the catalogues on a patch share it.
Split choose_bands(const Crew& crew, const Patch& patch);

}  // namespace skypoles
