#pragma once

#include <optional>
#include <vector>

#include "catalog/census.hpp"
#include "fields/components.hpp"
#include "fields/scalar_grid.hpp"

namespace skypoles {

/// Where the grids of one request lie, and who has which of their planes.
struct NodeLayout {
  /// `owned` is the stretch of x, in Mpc/h, whose objects each rank assigns.
  NodeLayout(const Mesh& mesh, FieldRequest wanted, const Census& census,
             std::span<const std::optional<std::array<double, 2>>> owned);

  FieldRequest request;
  std::vector<Harmonic> harmonics;
  Patch patch;
  GridShares shares;
  std::optional<Patch> near_patch;  ///< If any object is near the observer
  GridShares near_shares;

  [[nodiscard]] std::vector<GridBlock> blank_blocks(int rank) const;
  /// What those take on the fullest rank.
  [[nodiscard]] double block_bytes() const;
  /// On the fullest rank: what its grids hold, and what transforming them takes beside that.
  template <class T>
  [[nodiscard]] std::array<double, 2> bytes(const Team& team) const;
  template <class T>
  [[nodiscard]] Effort assigning_effort(const Census& census) const;
  template <class T>
  [[nodiscard]] Effort transform_effort(const Team& team) const;
};

/// One grid for the far objects, whose harmonics are taken at its nodes, and a small one for each
/// component of the near objects, which carry their own.
template <class T>
class NodeGrids {
 public:
  /// The layout must outlive them.
  NodeGrids(const Team& team, const NodeLayout& layout);

  void paint(std::span<const Particle> particles, Buffer<Dot<T>>& room);
  /// Collective. Ends the assignment.
  void filter();
  /// These three are for filtered grids.
  [[nodiscard]] std::vector<GridBlock> blocks() const;
  void add(std::span<const GridBlock> blocks, double factor);
  /// Collective.
  void transform(FieldSet<T>& fields, const Progress& progress) const;

 private:
  void paint_near(std::span<const Particle> particles, Buffer<Dot<T>>& room);
  [[nodiscard]] const T* with_near(Index component, Index x, Index y, const T* far, T* room) const;

  Team team_;
  const NodeLayout& layout_;
  ScalarGrid<T> far_;
  std::vector<ScalarGrid<T>> near_;
};

}  // namespace skypoles
