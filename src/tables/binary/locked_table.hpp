#pragma once

#include <functional>
#include <memory>

#include "tables/table.hpp"

namespace skypoles {

/// The table that `open` makes, for a library that only one thread may be in at a time.
std::unique_ptr<Table> open_locked_table(const std::function<std::unique_ptr<Table>()>& open);

}  // namespace skypoles
