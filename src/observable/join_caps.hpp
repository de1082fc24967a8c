#pragma once

#include "observable/windows.hpp"

namespace skypoles {

// Joins sky caps: each spectrum or window is weighted by its normalisation. Different bins are
// refused.

void add_cap(Result& total, const Result& cap);
void add_cap(Windows& total, const Windows& cap);

}  // namespace skypoles
