#pragma once

#include <memory>
#include <vector>

#include "catalog/scan/census.hpp"
#include "fields/field_set.hpp"
#include "fields/nodes/grid_block.hpp"
#include "mesh/mesh.hpp"

namespace skypoles {

/// Whether single precision would lose too much of the sums in a mesh's cells.
bool is_crowded(std::span<const Mesh> meshes, const Census& census);

/// What answers each request on its mesh. Meshes without a FlatKernel must all be the same. The
/// census must outlive it, and `memory` is the bytes a rank may use, beyond the fields themselves.
template <class T>
std::unique_ptr<FieldSource<T>> mesh_source(const Crew& crew, const std::vector<Mesh>& meshes,
                                            const std::vector<FieldRequest>& requests,
                                            const Census& census, double memory,
                                            Addend addend = {});

}  // namespace skypoles
