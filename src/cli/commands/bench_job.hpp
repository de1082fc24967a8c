#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/options.hpp"
#include "mocks/physics/model.hpp"
#include "parallel/communicator.hpp"
#include "run/keys/request.hpp"
#include "skypoles/catalog/catalog.hpp"
#include "skypoles/core/observer.hpp"
#include "skypoles/estimators/settings.hpp"
#include "window/keys.hpp"

namespace skypoles::cli {

/// The options that shape a BenchJob.
std::vector<OptionSpec> bench_job_option_specs();

/// The job of Scoccimarro (2015), or a slice of a DESI survey. Another mesh than the paper's scales
/// kmax and the number of objects with it.
struct BenchJob {
  int mesh;
  double ratio;  ///< Of randoms to galaxies
  bool as_text;  ///< The randoms' file
  Settings settings;
  int teams;
  MockDesign survey = built_in_design("cmass-north");
  std::string select{};                    ///< Of data and randoms
  std::optional<WindowRequest> windows{};  ///< If it has them

  /// With `growth` times the cells and objects, in as many shells.
  explicit BenchJob(const Options& options, double growth = 1);

  [[nodiscard]] Request request() const;

  struct Catalogs {
    std::shared_ptr<const Catalog> data;
    std::shared_ptr<const Catalog> randoms;
  };

  /// Collective. Writes the files into a folder.
  [[nodiscard]] Catalogs write(const Communicator& comm, const std::filesystem::path& folder,
                               const Observer& observer) const;

  /// Unclustered catalogues in memory with `1 / scale` of the objects, for planning. The model must
  /// outlive them.
  [[nodiscard]] Catalogs samples(const MockModel& model, double scale) const;

 private:
  void become_papers(const Options& options, double scale, double widening);
  void become_desis(const Options& options, double scale);
};

}  // namespace skypoles::cli
