#pragma once

#include <array>

namespace skypoles {

using Vec3 = std::array<double, 3>;
using Int3 = std::array<int, 3>;

}  // namespace skypoles
