#pragma once

#include <optional>
#include <vector>

#include "fft/mesh.hpp"
#include "fields/field_set.hpp"

namespace skypoles {

/// Where and how finely the fields are made, once the randoms have been seen.
struct Geometry {
  Box box;
  std::optional<Mesh> mesh{};
  std::optional<Vec3> fixed_los{};  ///< A unit vector, if the box is periodic
  double k_unit = 1;                ///< What the settings' wavenumbers are in, in h/Mpc
  bool is_single_precision = false;
  bool needs_i33 = false;
  /// The fields F, and after them G if a shot noise needs them; no more than are used.
  std::vector<FieldRequest> field_requests{};

  [[nodiscard]] Int3 mesh_size() const { return mesh ? mesh->size : Int3{}; }
};

}  // namespace skypoles
