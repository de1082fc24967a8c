#pragma once

#include "parallel/agreement.hpp"
#include "statistics/statistic.hpp"

namespace skypoles {

// The public headers give the built-in statistics members of their own. These
// functions are all that know it.

Statistics statistics_of(const Settings& settings);

/// What the ranks must agree on. Each may have its own threads and memory.
Facts facts_of(const Settings& settings);
Facts facts_of(const WindowSettings& settings);

/// Refuses a statistic that has no member.
Measurement measurement_of(const Result& result);

/// Fills those members from Plan::statistics.
Plan with_named_members(Plan plan);

}  // namespace skypoles
