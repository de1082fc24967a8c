#include "mesh/mesh.hpp"

namespace skypoles {

Patch::Patch(const Mesh& mesh, const Extent& extent) : mesh_(mesh), margin_(mesh.margin()) {
  for (int axis = 0; axis < 3; ++axis) {
    cells_per_length_[axis] = mesh.size[axis] / mesh.box.size[axis];
    const auto origin_at = [&](int first) {
      return mesh.box.corner[axis] + (first + mesh.order / 2.0 - 1) / cells_per_length_[axis];
    };
    // The margin keeps rounding from putting the lowest object below the first cell.
    constexpr double kMargin = 1e-3;
    const double lowest =
        ((mesh.folded ? mesh.box.corner[axis] : extent.low[axis]) - origin_at(0)) *
        cells_per_length_[axis];
    first_[axis] = static_cast<int>(std::floor(lowest - kMargin)) - margin_;
    origin_[axis] = origin_at(first_[axis]);
    const int highest =
        mesh.folded ? mesh.size[axis] + 1 : static_cast<int>(place(extent.high[axis], axis));
    size_[axis] = highest + mesh.order + 1 + margin_;
  }
}

std::complex<double> Patch::correction(int axis, int n, int grid) const {
  const double turns = static_cast<double>(n) / mesh_.size[axis];
  const double angle = std::numbers::pi * turns;
  const double spline = n == 0 ? 1 : std::pow(std::sin(angle) / angle, mesh_.order);
  const double window = mesh_.kernel ? mesh_.kernel->spectrum(2 * angle) : spline;
  return rotation<double>(turns * (mesh_.shift(grid) - first_[axis])) / window;
}

}  // namespace skypoles
