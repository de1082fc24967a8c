#pragma once

#include <string>

namespace skypoles::cli {

/// The release on the first line, and then the vector target and the libraries in use.
std::string version_text();

}  // namespace skypoles::cli
