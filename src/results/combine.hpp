#pragma once

#include <filesystem>
#include <span>

#include "core/arithmetic.hpp"
#include "skypoles/estimators/measurement.hpp"
#include "skypoles/estimators/window.hpp"

namespace skypoles {

// Joins sky caps: each spectrum or window is weighted by its normalisation. Different bins are
// refused.

void add_cap(Measurement& total, const Measurement& cap);
void add_cap(Window& total, const Window& cap);

/// The first place at which two lists of files of one length are not numbered alike, or their
/// length.
Index first_mispaired(std::span<const std::filesystem::path> first,
                      std::span<const std::filesystem::path> second);

}  // namespace skypoles
