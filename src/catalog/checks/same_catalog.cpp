#include "catalog/checks/same_catalog.hpp"

#include <fmt/format.h>

#include "catalog/divisible_catalog.hpp"
#include "catalog/files/file_identity.hpp"
#include "parallel/agreement.hpp"

namespace skypoles {

void require_same_catalog(const Communicator& comm, const std::string& role,
                          const Catalog* catalog) {
  const CatalogSource source = catalog == nullptr ? CatalogSource{} : source_of(*catalog);
  Facts facts{{role, catalog == nullptr ? "" : "given"}};
  for (const auto& [key, value] : source.options) facts[fmt::format("{}.{}", role, key)] = value;
  require_same(comm, facts);
  require_same_files(comm, role + ".files", source.files);
  require_same_files(comm, "the tables of the " + role, source.tables);
}

}  // namespace skypoles
