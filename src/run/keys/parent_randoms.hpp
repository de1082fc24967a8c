#pragma once

#include <string>

#include "config/options.hpp"
#include "skypoles/core/observer.hpp"
#include "tables/table.hpp"

namespace skypoles {

/// DESI's mock randoms may hold little but two ids: a galaxy's, whose redshift they take, and that
/// of a parent random, whose place on the sky they take. This supplies the keys that join those,
/// with any parent randoms that lie in the same folder.
void complete_joins(Options& options, const std::string& role, const Table& table,
                    const Observer& observer);

/// Such randoms may lack WEIGHT_FKP, and their galaxy's is for another place on the sky. If a
/// preset names that column, this gives them 1/(1 + NX P0) of their own NX, with the P0 that the
/// data's weights show. `data` may be null.
void complete_fkp_weight(Options& options, const std::string& role, const Table& table, Table* data,
                         const Observer& observer);

}  // namespace skypoles
