#pragma once

#include <vector>

#include "fields/nodes/node_layout.hpp"
#include "fields/nodes/scalar_grid.hpp"

namespace skypoles {

/// One grid for the far objects, whose harmonics are taken at its nodes, and a small one for each
/// component of the near objects, which carry their own.
template <class T>
class NodeGrids {
 public:
  /// The layout must outlive them.
  NodeGrids(const Crew& crew, const NodeLayout& layout);

  void paint(std::span<const Particle> particles, Buffer<Dot<T>>& room);
  /// Collective. Ends the assignment.
  void filter();
  /// These three are for filtered grids.
  [[nodiscard]] std::vector<GridBlock> blocks() const;
  void add(std::span<const GridBlock> blocks, double factor);
  /// Collective. It ends their use. The teams of the split take some components each.
  void transform(Split split, FieldSet<T>& fields, const Progress& progress);

 private:
  void spread(const Components& components);
  void paint_near(std::span<const Particle> particles, Buffer<Dot<T>>& room);
  [[nodiscard]] const T* with_near(Index component, Index x, Index y, const T* far, T* room) const;

  Crew crew_;
  const NodeLayout& layout_;
  ScalarGrid<T> far_;
  std::vector<ScalarGrid<T>> near_;
};

}  // namespace skypoles
