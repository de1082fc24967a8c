#pragma once

#include <span>

#include "observable/windows.hpp"
#include "storage/hdf5.hpp"

namespace skypoles {

/// Makes its group in a window's file, with all but the matrices' values.
void write_bispectrum_labels(const hdf5::Handle& file, const BispectrumWindow& window,
                             Index position);

/// Then adds the rows of one bin.
void write_window_rows(const hdf5::Handle& file, const BispectrumWindow& window, Index matrix,
                       Index bin, std::span<const double> rows);

BispectrumWindow read_bispectrum_window(const hdf5::Handle& file, const hdf5::Handle& group,
                                        bool with_rows);

}  // namespace skypoles
