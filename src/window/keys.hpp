#pragma once

#include <vector>

#include "config/options.hpp"
#include "skypoles/estimators/window.hpp"

namespace skypoles {

std::vector<OptionSpec> window_specs();
WindowSettings read_window_settings(const Options& options);

}  // namespace skypoles
