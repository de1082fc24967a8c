#pragma once

#include <string_view>

namespace skypoles {

/// Keeps this process's loops within the instruction set that SKYPOLES_VECTOR names, if it is
/// set. Refuses a name that it does not know.
void limit_vector_target();

/// What SKYPOLES_VECTOR calls the instruction set in force.
std::string_view vector_target_name();

}  // namespace skypoles
