#pragma once

#include <string>
#include <vector>

#include "survey/geometry.hpp"

namespace skypoles {

/// The precision, and how each field is made, in words.
std::vector<std::string> describe_method(const Geometry& geometry);

}  // namespace skypoles
