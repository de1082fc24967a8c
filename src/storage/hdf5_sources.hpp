#pragma once

#include "storage/hdf5.hpp"

namespace skypoles::hdf5 {

// What a user's dataset depends on: the sources of a virtual one, and filters.

/// Refuses a virtual dataset with a part that has no source, which HDF5 would read as zeros.
void check_sources(const Handle& dataset);

/// Reads a selection into an array of this shape. If that fails for want of a filter, it names it.
void read_block(const Handle& dataset, hid_t type, const Shape& shape, const Handle& selection,
                void* values);

}  // namespace skypoles::hdf5
