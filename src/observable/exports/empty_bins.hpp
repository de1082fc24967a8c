#pragma once

#include "observable/matrix.hpp"

namespace skypoles {

// Other codes rebin by a stride through the bins, which must therefore be one for each shell.

/// Whether all of each bin's sides are in one shell.
bool is_diagonal(const Spectrum& spectrum);

/// Gives spectra of one side a bin for each empty shell, and diagonal ones of two if
/// `with_diagonals`. Such a bin has a count and a value of 0, and no k or shot noise. Returns the
/// new place of each entry.
std::vector<Index> add_empty_bins(Observable& observable, bool with_diagonals);

/// The same for a matrix's rows, which are zeros, and for the columns of a covariance.
void add_empty_bins(Matrix& matrix, bool is_covariance, bool with_diagonals);

}  // namespace skypoles
