#pragma once

#include <vector>

#include "fft/slab_transform.hpp"
#include "survey/views/survey_grid.hpp"

namespace skypoles::gaussian {

/// Takes numbers on a grid's filled cells to the long waves of a box, and back, on one rank.
class CellTransform {
 public:
  /// The modes are all of a box's up to some k, which `size` must resolve. They must outlive it.
  /// Each cell goes to the mesh's nearest.
  CellTransform(int threads, const SurveyGrid& grid, const ModeSet& modes, const Int3& size);

  /// Σ value(cell) exp(−i q·x)
  template <class Value>
  [[nodiscard]] Field<float> to_modes(Value value) {
    for (const Index place : places_) values_[place] = 0;
    for (Index cell = 0; cell < count_of(places_); ++cell) {
      values_[places_[cell]] += static_cast<float>(value(cell));
    }
    return transformed();
  }
  /// Σ_m Sℓm(q̂) times that of value(cell) Sℓm(x̂), which weights a cell by Lℓ(q̂·x̂).
  [[nodiscard]] Field<float> to_modes(const SurveyGrid::OnCells& values, int ell);
  /// Σ field(q) exp(i q·x), for each cell.
  void to_cells(const Field<float>& field, float* values);

  [[nodiscard]] const Crew& crew() const { return crew_; }

 private:
  [[nodiscard]] Field<float> transformed();

  Crew crew_;
  const ModeSet& modes_;
  Int3 size_;
  std::vector<Index> places_;
  std::vector<Vec3> sights_;
  Buffer<float> values_;
  SlabTransform<float> mesh_;
};

}  // namespace skypoles::gaussian
