#pragma once

#include "covariance/gaussian/bispectrum/triangle_cells.hpp"
#include "covariance/symmetric_matrix.hpp"

namespace skypoles::gaussian {

/// Collective. Adds the terms of a survey's bispectra in which two sides of a triangle go with each
/// other, as the window lets them if the third is short. That lone side then goes with the other
/// triangle's, so all the bins that share a short side are correlated.
void add_lone_sides(const CapModel& model, const TriangleCells& cells, SymmetricMatrix& matrix);

}  // namespace skypoles::gaussian
