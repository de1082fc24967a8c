#include "covariance/gaussian/cell_transform.hpp"

namespace skypoles::gaussian {

CellTransform::CellTransform(int threads, const SurveyGrid& grid, const ModeSet& modes,
                             const Int3& size)
    : crew_{Communicator(MPI_COMM_SELF), threads},
      modes_(modes),
      size_(size),
      values_(Index{size[0]} * size[1] * size[2]),
      mesh_(crew_, modes, size) {
  const Box& box = modes.box();
  for (Index cell = 0; cell < count_of(grid.cells()); ++cell) {
    const Vec3 point = grid.position(cell);
    Index& place = places_.emplace_back();
    for (int axis = 0; axis < 3; ++axis) {
      place = place * size[axis] +
              static_cast<Index>((point[axis] - box.corner[axis]) / box.size[axis] * size[axis]);
    }
    sights_.push_back(unit(point));
  }
}

Field<float> CellTransform::transformed() {
  Field<float> field(modes_.size());
  mesh_.to_modes(
      [&](Index x, Index y, float* /*room*/) { return values_.at((x * size_[1] + y) * size_[2]); },
      field);
  return field;
}

Field<float> CellTransform::to_modes(const SurveyGrid::OnCells& values, int ell) {
  Field<float> sum(modes_.size());
  for (const Harmonic& harmonic : harmonics_of(ell)) {
    const Field<float> component =
        to_modes([&](Index cell) { return values[cell] * harmonic(sights_[cell]); });
    for_each_mode(crew_, modes_, [&](const Mode& mode) {
      sum[mode.index] += static_cast<float>(harmonic(mode.direction())) * component[mode.index];
    });
  }
  return sum;
}

void CellTransform::to_cells(const Field<float>& field, float* values) {
  mesh_.to_space(field);
  for (const Index place : places_) {
    const Index row = place / size_[2];
    *values++ = mesh_.row(row / size_[1], row % size_[1])[place % size_[2]];
  }
}

}  // namespace skypoles::gaussian
