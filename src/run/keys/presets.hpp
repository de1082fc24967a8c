#pragma once

#include <functional>
#include <string>
#include <vector>

#include "config/options.hpp"

namespace skypoles {

std::vector<std::string> preset_names();

/// Gives the options the keys of their preset, if they name one, but for those that they have.
/// A key that the preset gives twice takes its first value if has_column(role, value), and
/// otherwise its second.
using HasColumn = std::function<bool(const std::string& role, const std::string& name)>;
void apply_preset(Options& options, const HasColumn& has_column);

}  // namespace skypoles
