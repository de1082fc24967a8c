#pragma once

#include <vector>

#include "covariance/gaussian/bispectrum/triangle_cells.hpp"
#include "covariance/symmetric_matrix.hpp"

namespace skypoles::gaussian {

// The terms of a bispectrum's covariance. Each has a source file of its own.

/// Collective. Adds the covariance of a periodic box's bispectra, in which a triplet of modes goes
/// only with itself. A cell with many triplets takes a sample of them.
void add_box_bispectrum(const CapModel& model, const TriangleCells& cells, SymmetricMatrix& matrix);

/// Adds the terms of a survey's bispectra in which each side of one triangle goes with a side of
/// the other.
void add_survey_bispectrum(const CapModel& model, const TriangleCells& cells,
                           SymmetricMatrix& matrix);

/// Collective. Adds the terms of a survey's bispectra in which two sides of a triangle go with each
/// other, as the window lets them if the third is short. That lone side then goes with the other
/// triangle's, so all the bins that share a short side are correlated.
void add_lone_sides(const CapModel& model, const TriangleCells& cells, SymmetricMatrix& matrix);

/// The survey's own shape has long waves, with which the data's long waves beat. For each of the
/// first `count` shells, and ℓ = 0, 2 and 4 within it, this is the sum over the shell's modes of
/// F(q) times the conjugate transform of the clustering's profile, weighted by Lℓ(q̂·x̂). The last
/// is that of q = 0. Collective.
SymmetricMatrix beat_covariance(const CapModel& model, const Shells& shells, int count);

/// How the bispectra's entries follow the power that their sides' modes happen to have, as
/// [entry][entry of `power`]. The first three multipoles of that are 0, 2 and 4, in its own bins.
/// B is taken as Q (P1 P2 + P2 P3 + P3 P1), with the one Q that best fits the measured monopole.
std::vector<double> responses_to_power(const CapModel& model, const TriangleCells& cells,
                                       const Contribution& power, Index entries);

}  // namespace skypoles::gaussian
