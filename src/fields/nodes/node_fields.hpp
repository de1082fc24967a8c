#pragma once

#include <deque>
#include <vector>

#include "fields/nodes/node_grids.hpp"
#include "fields/particle_stream.hpp"

namespace skypoles {

/// Turns one catalogue into Fourier fields in one pass, on a mesh with a FlatKernel for each
/// request.
template <class T>
class NodeFields final : public FieldSource<T> {
 public:
  /// The census must outlive it. `memory` is the bytes a rank may use, beyond the fields
  /// themselves. An addend must come from a census of the same extent, whose objects are no nearer.
  NodeFields(const Crew& crew, std::span<const Mesh> meshes, std::span<const FieldRequest> requests,
             const Census& census, double memory, Addend addend = {});

  [[nodiscard]] double bytes() const override;
  [[nodiscard]] StageEfforts effort() const override;
  [[nodiscard]] Index passes() const override { return 1; }
  std::vector<FieldSet<T>> build(const Catalog& catalog, StageTimer& timer,
                                 const Progress& progress) const override;

  [[nodiscard]] std::span<const NodeLayout> layouts() const { return layouts_; }
  [[nodiscard]] StageEfforts assigning_effort() const;
  /// Collective. Stops short of the transforms.
  [[nodiscard]] GridBlocks build_grids(const Catalog& catalog, StageTimer& timer,
                                       const Progress& progress) const;

 private:
  /// What the grids hold on the fullest rank, and what filtering them takes beside that.
  [[nodiscard]] std::array<double, 2> grid_bytes() const;
  [[nodiscard]] Split transform_split(const NodeLayout& layout) const;
  [[nodiscard]] std::deque<NodeGrids<T>> assign(const Catalog& catalog, StageTimer& timer,
                                                const Progress& progress) const;

  Crew crew_;
  const Census& census_;
  Patch patch_;  ///< Of the first mesh, whose domains say who assigns an object to every mesh
  Domains domains_;
  Index batch_size_;
  Addend addend_;
  std::vector<NodeLayout> layouts_;
  double memory_;
};

}  // namespace skypoles
