#pragma once

#include <filesystem>
#include <functional>
#include <memory>

#include "catalog/table.hpp"
#include "skypoles/catalog/file_catalog.hpp"

namespace skypoles {

using TableOpener = std::function<std::unique_ptr<Table>(const std::filesystem::path&)>;

/// What file_catalog() gives, but `open` makes the table for each of the options' files, which need
/// only be names.
std::shared_ptr<const Catalog> table_catalog(FileCatalogOptions options, TableOpener open);

}  // namespace skypoles
