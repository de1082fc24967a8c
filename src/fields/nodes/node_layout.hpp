#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "catalog/scan/census.hpp"
#include "fields/components.hpp"
#include "fields/nodes/grid_block.hpp"
#include "fields/nodes/grid_shares.hpp"

namespace skypoles {

/// Where the grids of one request lie, and who has which of their rows and components.
struct NodeLayout {
  /// `owned` is where the objects lie that each rank assigns, in the bands of a split; with none,
  /// one rank has them all.
  NodeLayout(const Mesh& mesh, FieldRequest wanted, const Census& census,
             std::span<const Extent> owned = {}, Split bands = {});

  FieldRequest request;
  std::vector<Harmonic> harmonics;
  Patch patch;
  GridShares shares;
  std::optional<Patch> near_patch;  ///< If any object is near the observer
  GridShares near_shares;

  [[nodiscard]] Components components(const Crew& crew, Split split) const {
    return {crew, patch, request, harmonics, 0, split};
  }

  [[nodiscard]] std::vector<GridBlock> blank_blocks(int rank) const;

  /// What those take on the fullest rank.
  [[nodiscard]] double block_bytes() const;

  /// On the fullest rank: what its grids hold, and what filtering them takes beside that.
  template <class T>
  [[nodiscard]] std::array<double, 2> bytes(const Crew& crew) const;

  /// With that part of the objects on the fullest rank.
  template <class T>
  [[nodiscard]] StageEfforts assigning_effort(const Communicator& comm, const Census& census,
                                              double largest_part = 1) const;

  /// With a split of the components. Its bytes are beside the grids'.
  template <class T>
  [[nodiscard]] Demand transform_cost(const Crew& crew, Split split = {}) const;
};

}  // namespace skypoles
