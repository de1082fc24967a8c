#pragma once

#include <memory>
#include <set>

#include "run/keys/catalog_setup.hpp"
#include "run/keys/request.hpp"
#include "run/provenance/origin.hpp"

namespace skypoles {

/// What stands in for the catalogues that a result names.
struct Substitutes {
  ConfigValues files{};               ///< By their keys, such as randoms.files
  std::set<std::string> in_memory{};  ///< The roles that `open` has, with no files
  CatalogOpener::Open open = &file_catalog;
};

/// How a stored result of any release was measured, as the types that measured it.
class Provenance {
 public:
  Provenance(const std::filesystem::path& path, const Result& result, Substitutes substitutes);

  [[nodiscard]] const Request& request() const { return request_; }
  /// Whether a tracer's FKP weights rest on an estimate of n̄.
  [[nodiscard]] bool estimates_density(int tracer) const;
  /// Collective. A tracer's randoms, with the weights that they had.
  [[nodiscard]] std::shared_ptr<const Catalog> open_randoms(const Communicator& comm,
                                                            int tracer) const;

 private:
  [[nodiscard]] FileCatalogOptions with_files(FileCatalogOptions catalog) const;

  Substitutes substitutes_;
  Options options_;
  Request request_;
  DensityEstimates densities_;
};

}  // namespace skypoles
