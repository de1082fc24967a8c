#pragma once

#include "run/keys/request.hpp"

namespace skypoles {

/// Refuses what is wrong whatever the catalogues are. Each statistic has checked its own settings.
void check_request(const Request& request);

}  // namespace skypoles
