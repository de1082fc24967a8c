#pragma once

#include "observable/files/bispectrum_window_file.hpp"
#include "skypoles/results/window_file.hpp"
#include "storage/hdf5.hpp"

namespace skypoles {

/// Puts all but the rows of the bispectra's matrices into an open file, which may be in memory.
void fill_window_labels(const hdf5::Handle& file, const Windows& windows);

/// For one rank that has all the rows.
void save_windows(const std::filesystem::path& path, const Windows& windows, bool overwrite);

/// Without `with_rows`, the bispectra's matrices have only their labels.
Windows load_windows(const std::filesystem::path& path, bool with_rows = true);

/// From its theory to what is observed. The spectra's values are zeros.
Matrix matrix_of(const Window& window);

}  // namespace skypoles
