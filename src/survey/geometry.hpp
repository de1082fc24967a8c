#pragma once

#include <optional>
#include <vector>

#include "fields/field_set.hpp"
#include "mesh/mesh.hpp"

namespace skypoles {

/// What the cells of a grid hold, if the data are one.
struct GridValues {
  enum class Kind { automatic, contrast, density };

  Kind kind = Kind::automatic;
  int window_order = 0;  ///< Of the assignment that made it: 0 for none, and 1 for NGP to 4 for PCS
  std::array<bool, 2> are_tracers{true, true};  ///< A catalogue may be crossed with a grid
};

/// Where and how finely the fields are made, once the randoms have been seen.
struct Geometry {
  Box box;
  std::vector<Mesh> meshes{};       ///< For each field request; none for mesh-free sums
  double accuracy = 0;              ///< That chose them, if one did
  std::optional<Vec3> fixed_los{};  ///< A unit vector, if the box is periodic
  double k_unit = 1;                ///< What the settings' wavenumbers are in, in h/Mpc
  double padding = 1;               ///< The box's volume over the least that a tracer fills
  bool is_single_precision = false;
  bool needs_i33 = false;
  bool needs_i44 = false;
  /// Whether the randoms' fields are made apart from the data's, to serve many catalogues.
  bool keeps_randoms = true;
  /// The fields F, and after them G and H if a shot noise needs them; no more than are used.
  std::vector<FieldRequest> field_requests{};
  std::optional<GridValues> grid{};  ///< Its cells are the objects, on the nodes of an NGP mesh
  TransformKind transform = TransformKind::automatic;  ///< As it was asked for

  [[nodiscard]] bool is_grid(Index tracer) const { return grid && grid->are_tracers[tracer]; }
  /// A catalogue beside a grid takes that grid's size, with the paper's assignment.
  [[nodiscard]] std::vector<Mesh> meshes_of(Index tracer) const {
    std::vector<Mesh> own = meshes;
    for (Mesh& mesh : own) {
      if (grid && !is_grid(tracer)) {
        mesh = {.box = mesh.box, .size = mesh.size, .transform = mesh.transform};
      }
    }
    return own;
  }
  [[nodiscard]] Int3 mesh_size() const { return meshes.empty() ? Int3{} : meshes[0].size; }
};

}  // namespace skypoles
