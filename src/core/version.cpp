#include "skypoles/core/version.hpp"

namespace skypoles {

std::string_view version() { return SKYPOLES_VERSION; }

}  // namespace skypoles
