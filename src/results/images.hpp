#pragma once

#include <string_view>

#include "skypoles/estimators/measurement.hpp"
#include "skypoles/estimators/window.hpp"
#include "storage/hdf5.hpp"

namespace skypoles {

// These put into an open file, which may be in memory, what write_result() and write_window()
// write.

void fill_result(const hdf5::Handle& file, const Measurement& measurement, std::string_view config);
void fill_window(const hdf5::Handle& file, const Window& window, std::string_view config);

}  // namespace skypoles
