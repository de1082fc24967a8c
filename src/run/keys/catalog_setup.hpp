#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "catalog/scan/density_estimate.hpp"
#include "run/keys/request.hpp"
#include "skypoles/core/observer.hpp"
#include "tables/table.hpp"

namespace skypoles {

/// The first table of a catalogue, by its role, such as "data"; null if there is none to look at.
using FirstTable =
    std::function<std::unique_ptr<Table>(const Options& options, const std::string& role)>;

/// The first that opens among some files, as the catalogue of this role.
std::unique_ptr<Table> first_table_among(std::span<const std::filesystem::path> files,
                                         const Options& options, const std::string& role);

/// That of the role's files. Any fault in them is left for their reader to name.
std::unique_ptr<Table> first_file_table(const Options& options, const std::string& role);

/// The options with their preset and with the columns whose names are obvious. The observer hears
/// what was chosen, and of any unused column that looks like a weight.
Options completed_options(Options options, const Observer& observer,
                          const FirstTable& first_table = &first_file_table);

/// Opens a tracer's catalogues, with an estimate of n̄ if they need one and have none.
class CatalogOpener {
 public:
  using Open = std::function<std::shared_ptr<const Catalog>(const FileCatalogOptions&)>;

  /// One that makes no estimate.
  CatalogOpener() = default;

  explicit CatalogOpener(const DensityEstimate& estimate)
      : estimate_(std::make_shared<DensityEstimate>(estimate)) {}
  /// Collective.
  CatalogOpener(const Communicator& comm, const FileCatalogOptions& data,
                const std::optional<FileCatalogOptions>& randoms, std::optional<double> sky_area,
                const Observer& observer, const Open& open = &file_catalog);

  static bool needs_estimate(const FileCatalogOptions& data,
                             const std::optional<FileCatalogOptions>& randoms,
                             std::optional<double> sky_area);

  [[nodiscard]] std::optional<DensityEstimate> estimate() const {
    return estimate_ ? std::optional(*estimate_) : std::nullopt;
  }

  /// Null for no options.
  std::shared_ptr<const Catalog> operator()(const std::optional<FileCatalogOptions>& options,
                                            const Open& open = &file_catalog) const;

 private:
  std::shared_ptr<const DensityEstimate> estimate_;
};

}  // namespace skypoles
