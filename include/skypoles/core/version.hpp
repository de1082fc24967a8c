#pragma once

#include <string_view>

namespace skypoles {

/// The release, as "major.minor.patch".
std::string_view version();

}  // namespace skypoles
