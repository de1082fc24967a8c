#pragma once

namespace skypoles::hdf5 {

/// Lets HDF5 read datasets that are compressed with LZF, Blosc or zstd, with no plugins to install.
void register_filters();

}  // namespace skypoles::hdf5
