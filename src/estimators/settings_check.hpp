#pragma once

#include "skypoles/estimators/settings.hpp"

namespace skypoles {

/// Refuses what is wrong whatever the catalogues are.
void check_settings(const Settings& settings);

}  // namespace skypoles
