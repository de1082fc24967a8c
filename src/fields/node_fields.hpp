#pragma once

#include <vector>

#include "fields/node_grids.hpp"
#include "fields/particle_stream.hpp"

namespace skypoles {

/// Turns one catalogue into Fourier fields in one pass, on a mesh with a FlatKernel for each
/// request.
template <class T>
class NodeFields final : public FieldSource<T> {
 public:
  /// The census must outlive it. `memory` is the bytes a rank may use, beyond the fields
  /// themselves.
  NodeFields(const Team& team, std::span<const Mesh> meshes, std::span<const FieldRequest> requests,
             const Census& census, double memory);

  [[nodiscard]] double bytes() const override;
  [[nodiscard]] Effort effort() const override;
  [[nodiscard]] Index passes() const override { return 1; }
  std::vector<FieldSet<T>> build(const Catalog& catalog, StageTimer& timer,
                                 const Progress& progress) const override;

 private:
  Team team_;
  const Census& census_;
  Patch patch_;  ///< Of the first mesh, whose slabs say who assigns an object to every mesh
  Slabs slabs_;
  Index batch_size_;
  std::vector<NodeLayout> layouts_;
};

}  // namespace skypoles
