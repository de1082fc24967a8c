#pragma once

#include "covariance/gaussian/bispectrum/triangle_cells.hpp"
#include "covariance/symmetric_matrix.hpp"

namespace skypoles::gaussian {

/// Adds the terms of a survey's bispectra in which each side of one triangle goes with a side of
/// the other.
void add_survey_bispectrum(const CapModel& model, const TriangleCells& cells,
                           SymmetricMatrix& matrix);

}  // namespace skypoles::gaussian
