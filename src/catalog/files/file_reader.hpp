#pragma once

#include <memory>

#include "catalog/files/redshift_laws.hpp"
#include "catalog/files/table_catalog.hpp"
#include "catalog/mapped_catalog.hpp"
#include "tables/portion.hpp"

namespace skypoles {

/// Reads the same portion of each of the options' files in turn. Without `laws`, the coordinates
/// stay as they are. All three must outlive it.
std::unique_ptr<TableReader> open_file_reader(const FileCatalogOptions& options,
                                              const TableOpener& open, const RedshiftLaws* laws,
                                              Portion portion);

}  // namespace skypoles
