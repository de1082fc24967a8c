#pragma once

#include <filesystem>

#include "core/curve.hpp"

namespace skypoles {

/// The first two columns of a table in any format. The first must ascend, and the second must not
/// be negative.
Curve read_curve(const std::filesystem::path& path);

}  // namespace skypoles
