#pragma once

#include <memory>

#include "skypoles/catalog/file_catalog.hpp"
#include "tables/table.hpp"

namespace skypoles {

/// The table of one of the options' files, with the columns that it lacks taken by id from those of
/// `join`, and then from those of `data_join` or the other cap beside them. It reads as many rows
/// as `join_bytes` allow, and then goes through the other files for them. The options must outlive
/// it.
std::unique_ptr<Table> with_joins(std::unique_ptr<Table> table, const FileCatalogOptions& options,
                                  Index file);

}  // namespace skypoles
