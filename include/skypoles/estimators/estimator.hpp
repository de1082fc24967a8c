#pragma once

#include <mpi.h>

#include <filesystem>
#include <map>
#include <memory>

#include "skypoles/catalog/catalog.hpp"
#include "skypoles/core/error.hpp"
#include "skypoles/core/observer.hpp"
#include "skypoles/estimators/measurement.hpp"
#include "skypoles/estimators/settings.hpp"
#include "skypoles/estimators/window.hpp"
#include "skypoles/results/result_file.hpp"

namespace skypoles {

/// The bins that a statistic would have.
struct PlannedBins {
  std::string statistic{};
  std::vector<std::array<double, 2>> shell_edges{};
  int sides = 1;          ///< The shells that make a bin
  std::int64_t bins = 0;  ///< Counting any that prove to be empty
};

/// What the cost model expects of one stage of the first measurement.
struct PlannedStage {
  std::string name{};
  int teams = 1;               ///< That the ranks form for its largest step
  double core_seconds = 0;     ///< Of its work, however that is shared
  double busiest_seconds = 0;  ///< Of the busiest rank's work, on one thread
  double messages = 0;         ///< From the busiest rank
};

/// What measuring a catalogue would involve.
struct Plan {
  Vec3 box{};
  Vec3 box_centre{};
  Int3 mesh{};
  CatalogTotals data{};
  CatalogTotals randoms{};
  std::vector<std::array<double, 2>> power_edges{};
  std::vector<std::array<double, 2>> bispectrum_edges{};
  std::int64_t triangle_bins = 0;  ///< Counting any that prove to have no triplets
  int ranks = 1;
  int threads = 1;
  int passes = 1;           ///< How often a catalogue is read to be assigned, at most
  double memory = 0;        ///< The estimated peak on the fullest rank, in bytes
  double memory_limit = 0;  ///< What each rank may use
  /// What each direct sum over objects or triplets will take, in words.
  std::vector<std::string> direct_sums{};
  double kept_memory = 0;   ///< The part of `memory` that is held between catalogues, at most
  double bytes_sent = 0;    ///< Between ranks, in all
  double core_seconds = 0;  ///< A rough figure, for a 2 GHz Skylake core
  std::vector<PlannedBins> statistics{};
  double accuracy = 0;                ///< That chose the mesh; 0 if none did
  std::vector<std::string> method{};  ///< The precision, and how each field is made, in words
  std::vector<PlannedStage> stages{};
};

/// The keys of docs/options.md, such as {"preset", "boss"} and {"power.kmax", "0.3"}. Those given
/// here win over the file's.
struct Config {
  std::filesystem::path file{};
  std::map<std::string, std::string> keys{};
};

/// Measures any number of catalogues against one set of randoms. The randoms' fields and the
/// triangle counts are computed for the first, and serve the rest.
///
/// Every function is collective, construction and destruction too, and takes the same settings on
/// every rank. MPI must have been started with MPI_THREAD_FUNNELED or better.
class Estimator {
 public:
  /// Checks the settings, and reads the randoms once to fit the box. They are null for a periodic
  /// box.
  Estimator(MPI_Comm comm, Settings settings, std::shared_ptr<const Catalog> randoms,
            Observer observer = {});

  /// The same for two tracers, whose box holds both.
  Estimator(MPI_Comm comm, Settings settings, std::shared_ptr<const Catalog> randoms,
            std::shared_ptr<const Catalog> randoms2, Observer observer);
  /// With all that the command line does: presets, columns known by their names, n̄ and FKP weights.
  static Estimator from_config(MPI_Comm comm, const Config& config, const Observer& observer = {});

  Estimator(Estimator&& other) noexcept;
  Estimator& operator=(Estimator&& other) noexcept;
  ~Estimator();

  /// Reads the data once, and refuses whatever measure() would, but computes nothing.
  [[nodiscard]] Plan plan(const Catalog& data);
  /// Every rank gets the whole result. After an InputError the estimator is still usable.
  [[nodiscard]] Measurement measure(const Catalog& data);

  /// The same for two tracers.
  [[nodiscard]] Measurement measure(const Catalog& data, const Catalog& data2);

  /// For one made from a config: measures its data, or these files in place of data.files.
  [[nodiscard]] StoredResult measure_files(const std::vector<std::filesystem::path>& files = {});

  /// The window of the power spectrum. The data set its normalisation.
  [[nodiscard]] Window window(const Catalog& data, const WindowSettings& settings = {});

 private:
  class Impl;
  explicit Estimator(std::unique_ptr<Impl> impl);
  std::unique_ptr<Impl> impl_;
};

}  // namespace skypoles
