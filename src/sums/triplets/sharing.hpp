#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "sums/planes/plane_layout.hpp"
#include "sums/planes/shell_modes.hpp"

namespace skypoles::triplets {

/// The planes x below `end`, of `all`. Batch b is those with x ≡ b modulo `count`, which divides
/// `all`; a shorter transform gives them.
struct Batches {
  int all = 0;
  int end = 0;
  int count = 1;

  [[nodiscard]] int planes_in(int batch) const {
    return static_cast<int>(ceil_div(end - batch, count));
  }

  /// With the spare one that takes those from `end` on.
  [[nodiscard]] Index stored_planes() const { return std::min(planes_in(0) + 1, all / count); }

  /// The planes of the rank that has most in each batch.
  [[nodiscard]] Index most_planes(int ranks) const {
    const int longer = end % count;
    return longer * ceil_div(end / count + 1, ranks) +
           (count - longer) * ceil_div(end / count, ranks);
  }

  /// What a PlaneMaker needs on a team's fullest rank, for the lines that it makes and is sent.
  [[nodiscard]] Index lines(const PlaneLayout& layout) const {
    const Index others = layout.total_lines() - layout.fewest_lines();
    return stored_planes() * layout.most_lines() +
           ceil_div(planes_in(0), layout.split().size) * others;
  }
};

/// What the sharing of some triplet sums depends on.
struct SumsJob {
  const Box& box;
  const Shells& shells;
  std::span<const Group> groups;  ///< From the largest grid down
  Index triples;
  Index sources;
  int bundle_size;
  Symmetry symmetry;
  LastShell last = LastShell::hollow;
};

/// How ranks share the sums. Each team has some of the nz of every shell until they are transformed
/// along y, and then some of the rows y. A team's ranks share the planes x.
struct Sharing {
  Split split;
  std::vector<Batches> batches;  ///< For each group
  Effort effort;
  double dealt_bytes = 0;  ///< What DealtSources take on the fullest rank
};

/// The quickest by the cost model. `memory` is what a rank may use, in bytes.
Sharing share_sums(const Crew& crew, const SumsJob& job, double memory);

}  // namespace skypoles::triplets
