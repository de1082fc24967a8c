#pragma once

#include "observable/matrix.hpp"
#include "observable/spectrum.hpp"

namespace skypoles {

/// That of the first window, which stands for them all.
double normalization_of(const Windows& windows);

// Each of these refuses a second part with other bins than the first.

/// Adds an independent part of the sky, or another box. The values are weighted by their
/// normalisations, and those and the counts are added.
void add_cap(Result& total, const Result& cap);
void add_cap(Windows& total, const Windows& cap);

/// Averages with another measurement of the same objects, which has this `share` of the weight. The
/// counts stay as they are.
void add_view(Result& mean, const Result& view, double share);
void add_view(Windows& mean, const Windows& view, double share);

}  // namespace skypoles
