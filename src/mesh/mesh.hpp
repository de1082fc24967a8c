#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <memory>

#include "core/box.hpp"
#include "mesh/flat_kernel.hpp"
#include "skypoles/estimators/settings.hpp"

namespace skypoles {

/// The grids that objects are assigned to. Grid j of `interlacing` sees the objects moved by
/// j / interlacing cells along every axis.
struct Mesh {
  Box box;
  Int3 size{};
  int order = 4;  ///< The cells an object touches along an axis: 1 for NGP to 4 for PCS
  int interlacing = 2;
  bool folded = false;  ///< The objects spread beyond the box, and are wrapped into it with their
                        ///< own directions
  /// In place of the B-spline, with `order` for its width. The harmonics are then taken at the
  /// nodes, except for objects that are closer to the observer than `near`.
  std::shared_ptr<const FlatKernel> kernel{};
  double near = 0;
  /// The cells that the survey fills, and the most crowding_of() them that single precision bears.
  double filled_cells = 1;
  double most_crowding = 0;
  TransformKind transform = TransformKind::pruned;  ///< Never the automatic one

  [[nodiscard]] double cell(int axis) const { return box.size[axis] / size[axis]; }
  [[nodiscard]] double longest_cell() const { return std::max({cell(0), cell(1), cell(2)}); }
  /// The cells by which the kernel's filter spreads the grid.
  [[nodiscard]] int margin() const { return kernel ? kernel->reach() : 0; }
  [[nodiscard]] double shift(int grid) const { return static_cast<double>(grid) / interlacing; }
};

/// The block of cells that a catalogue touches, which is all that is stored. It may stick out of
/// the mesh, and is wrapped when it is transformed.
class Patch {
 public:
  Patch(const Mesh& mesh, const Extent& extent);
  /// Just the cells of the mesh, for values that are already on it.
  explicit Patch(const Mesh& mesh) : mesh_(mesh), margin_(0), size_(mesh.size) {}

  [[nodiscard]] const Mesh& mesh() const { return mesh_; }
  [[nodiscard]] const Int3& size() const { return size_; }
  /// The mesh's index for the patch's first cell.
  [[nodiscard]] const Int3& first() const { return first_; }
  [[nodiscard]] Index plane_cells() const { return Index{size_[1]} * size_[2]; }
  [[nodiscard]] Index cells() const { return size_[0] * plane_cells(); }

  /// A place in cells. Add a grid's shift: the whole part is the first cell of the object's
  /// stencil, and the fraction sets its weights.
  [[nodiscard]] double place(double position, int axis) const {
    const Box& box = mesh_.box;
    if (mesh_.folded) {
      position -= box.size[axis] * std::floor((position - box.corner[axis]) / box.size[axis]);
    }
    return (position - origin_[axis]) * cells_per_length_[axis];
  }
  [[nodiscard]] Vec3 place(const Vec3& position) const {
    return {place(position[0], 0), place(position[1], 1), place(position[2], 2)};
  }
  /// The inverse of place().
  [[nodiscard]] double position(double place, int axis) const {
    return origin_[axis] + place / cells_per_length_[axis];
  }

  /// Where the values of a cell stand.
  [[nodiscard]] double node(Index cell, int axis) const {
    return position(static_cast<double>(cell) + 1 - mesh_.order / 2.0, axis);
  }

  [[nodiscard]] bool holds(const Vec3& position) const {
    const auto inside = [&](int axis) {
      const double cells = place(position[axis], axis);
      return cells >= margin_ && cells < size_[axis] - mesh_.order - margin_;
    };
    return inside(0) && inside(1) && inside(2);
  }

  /// What turns mode n of the patch's transform along an axis into that of the objects: it undoes
  /// the patch's offset, the grid's shift and the assignment window.
  [[nodiscard]] std::complex<double> correction(int axis, int n, int grid) const;

 private:
  Mesh mesh_;
  int margin_;
  Int3 first_{};
  Int3 size_{};
  Vec3 origin_{};
  Vec3 cells_per_length_{};
};

}  // namespace skypoles
