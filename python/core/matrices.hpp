#pragma once

#include <pybind11/pybind11.h>

namespace skypoles::python {

/// Adds the library's readers of covariances and windows, and its descriptions of spectra.
void define_matrices(pybind11::module_& module);

}  // namespace skypoles::python
