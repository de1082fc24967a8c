#pragma once

#include <memory>
#include <optional>
#include <string>

#include "estimators/cache.hpp"
#include "estimators/job.hpp"
#include "estimators/survey_sums.hpp"
#include "skypoles/estimators/measurement.hpp"

namespace skypoles {

/// A catalogue, and what the first pass over it found.
struct Surveyed {
  const Catalog& catalog;
  const Census& census;
};

/// What a pipeline works with. All must outlive it.
struct PipelineContext {
  Team team;
  const Job& job;
  std::vector<std::optional<Surveyed>> randoms;  ///< For each tracer; none for a periodic box
  double memory;                                 ///< For each rank, in bytes
  const Cache& cache;
  const Observer& observer;
  StageTimer& timer;
};

/// A sum whose time grows so fast with the job that it is worked out beforehand.
struct DirectSum {
  std::string what;
  std::string remedy;
  double core_seconds;
};

struct Costs {
  double bytes = 0;  ///< The peak on the fullest rank
  Index passes = 0;
  std::vector<DirectSum> direct_sums{};
  Effort effort{};
  double kept_bytes = 0;  ///< What stays between catalogues, at most
};

/// The steps from catalogues to spectra, in the meshes' precision. The functions are collective.
class Pipeline {
 public:
  virtual ~Pipeline() = default;

  [[nodiscard]] virtual Costs costs(const Census& data, Index tracer) const = 0;
  /// Makes or loads what serves every catalogue, unless it has been already.
  virtual void prepare(bool with_randoms) = 0;

  /// Each tracer's sums.
  virtual std::vector<SurveySums> normalise(std::span<const Surveyed> data) = 0;

  /// Sets the measurement's spectra, with the sums that normalise() has just given.
  virtual void measure(std::span<const Surveyed> data, std::span<const SurveySums> sums,
                       Measurement& measurement) = 0;
};

/// The settings must outlive it.
std::unique_ptr<Pipeline> make_pipeline(const Settings& settings, const PipelineContext& context);

}  // namespace skypoles
