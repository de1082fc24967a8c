#pragma once

#include "observable/matrix.hpp"
#include "skypoles/estimators/window.hpp"

namespace skypoles {

/// The public form of a power spectrum's.
Window window_of(const Matrix& matrix);

}  // namespace skypoles
