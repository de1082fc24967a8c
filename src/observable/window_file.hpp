#pragma once

#include <string_view>

#include "observable/spectrum.hpp"
#include "skypoles/results/window_file.hpp"
#include "storage/hdf5.hpp"

namespace skypoles {

/// Puts into an open file, which may be in memory, what write_window() writes.
void fill_window(const hdf5::Handle& file, const Window& window, std::string_view config);

/// From its theory to what is observed. The spectra's values are zeros.
Matrix matrix_of(const Window& window);

}  // namespace skypoles
