#pragma once

#include <string>
#include <vector>

#include "cli/options.hpp"

namespace skypoles::cli {

std::vector<std::string> preset_names();

/// Gives the options the keys of their preset, if they name one, but for those that they have.
void apply_preset(Options& options);

}  // namespace skypoles::cli
