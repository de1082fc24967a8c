#pragma once

#include <memory>
#include <vector>

#include "run/engine.hpp"
#include "run/keys/configuration.hpp"

namespace skypoles {

/// An Engine that opens the catalogues which a config names, and gives them their n̄ and FKP
/// weights. The randoms and the settings are those that it is made with, and the data those of each
/// call. Every function is collective.
class ConfiguredEngine {
 public:
  using Open = CatalogOpener::Open;

  ConfiguredEngine(const Communicator& comm, const Request& request, const Observer& observer,
                   const Open& open = &file_catalog);

  [[nodiscard]] Engine& engine() { return engine_; }

  /// Each tracer's. The request must outlive them.
  [[nodiscard]] std::vector<TracerInput> inputs(const Request& request,
                                                const Open& open = &file_catalog) const;

  /// With the config that repeats it.
  [[nodiscard]] Result measure(const Configuration& configuration,
                               const Open& open = &file_catalog);
  [[nodiscard]] Windows windows(const Configuration& configuration,
                                const Open& open = &file_catalog);

 private:
  std::vector<std::shared_ptr<const Catalog>> open_randoms(const Request& request,
                                                           const Observer& observer,
                                                           const Open& open);

  Communicator comm_;
  std::vector<CatalogOpener> openers_;  ///< For each tracer
  Engine engine_;
};

/// Those of a config, and `config`, which names its file.
std::vector<OptionSpec> library_option_specs(const StatisticTypes& types = built_in_statistics());

}  // namespace skypoles
