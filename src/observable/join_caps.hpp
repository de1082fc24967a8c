#pragma once

#include "observable/spectrum.hpp"
#include "skypoles/estimators/window.hpp"

namespace skypoles {

// Joins sky caps: each spectrum or window is weighted by its normalisation. Different bins are
// refused.

void add_cap(Result& total, const Result& cap);
void add_cap(Window& total, const Window& cap);

}  // namespace skypoles
