#pragma once

#include "covariance/gaussian/bispectrum/triangle_cells.hpp"
#include "covariance/symmetric_matrix.hpp"

namespace skypoles::gaussian {

/// Collective. Adds the covariance of a periodic box's bispectra, in which a triplet of modes goes
/// only with itself. A cell with many triplets takes a sample of them.
void add_box_bispectrum(const CapModel& model, const TriangleCells& cells, SymmetricMatrix& matrix);

}  // namespace skypoles::gaussian
