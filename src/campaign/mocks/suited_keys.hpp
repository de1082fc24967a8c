#pragma once

#include "config/options.hpp"
#include "mocks/design.hpp"
#include "skypoles/core/observer.hpp"

namespace skypoles {

/// The options with defaults that suit built-in mocks, and without what their preset says of a
/// survey's own columns. Refuses such a key of the user's, and says how to override it.
Options suited_to(const MockDesign& design, Options options, const Observer& observer);

}  // namespace skypoles
