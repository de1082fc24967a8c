#pragma once

#include <vector>

#include "covariance/dealt_matrix.hpp"
#include "covariance/gaussian/bispectrum/triangle_cells.hpp"

namespace skypoles::gaussian {

// The terms of a bispectrum's Gaussian covariance. Each has a source file of its own, and is
// collective.

/// Adds the covariance of a periodic box's bispectra, in which a triplet of modes goes only with
/// itself. A cell with many triplets takes a sample of them.
void add_box_bispectrum(const CapModel& model, const TriangleCells& cells, DealtMatrix& matrix);

/// Adds the terms of a survey's bispectra in which each side of one triangle goes with a side of
/// the other. One rank must own all the rows of a bin.
void add_survey_bispectrum(const CapModel& model, const TriangleCells& cells, DealtMatrix& matrix);

/// Adds the terms of a survey's bispectra in which two sides of a triangle go with each other, as
/// the window lets them if the third is short. That lone side then goes with the other triangle's,
/// so all the bins that share a short side are correlated.
void add_lone_sides(const CapModel& model, const TriangleCells& cells, DealtMatrix& matrix);

/// The field on a lone side, those on the other two in ascending order, and what pairs those two.
struct BeatFields {
  int lone = 0;
  int first = 0;
  int second = 0;
  Source pairing = Source::clustering;

  auto operator<=>(const BeatFields&) const = default;  // NOLINT(modernize-use-nullptr)
};

/// The survey's own shape has long waves, with which the data's long waves beat. For each of some
/// fields, each of the first `count` shells, and ℓ = 0, 2 and 4 within it, this is the sum over the
/// shell's modes of F(q) times the conjugate transform of the pair's profile, weighted by Lℓ(q̂·x̂).
/// Each fields' last is that of q = 0.
SymmetricMatrix beat_covariance(const CapModel& model, std::span<const BeatFields> fields,
                                const Shells& shells, int count);

}  // namespace skypoles::gaussian
