#pragma once

#include <filesystem>
#include <functional>
#include <memory>

#include "skypoles/catalog/file_catalog.hpp"
#include "tables/table.hpp"

namespace skypoles {

using TableOpener = std::function<std::unique_ptr<Table>(const std::filesystem::path&)>;

/// What becomes of RA, Dec and a redshift.
enum class SkyPositions { cartesian, as_given };

/// A catalogue's own files, and those that it is joined with.
std::vector<std::filesystem::path> files_with_joins(const FileCatalogOptions& options);

/// What file_catalog() gives, but `open`, if it is set, makes the table for each of the options'
/// files, which need only be names.
std::shared_ptr<const Catalog> table_catalog(FileCatalogOptions options, TableOpener open,
                                             SkyPositions positions = SkyPositions::cartesian);

}  // namespace skypoles
