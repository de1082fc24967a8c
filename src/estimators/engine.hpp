#pragma once

#include <memory>
#include <string>

#include "estimators/pipeline.hpp"
#include "parallel/resources.hpp"
#include "skypoles/estimators/estimator.hpp"

namespace skypoles {

/// What stands behind an Estimator, with the further controls that a campaign needs. Every function
/// but the accessors is collective.
class Engine {
 public:
  Engine(MPI_Comm comm, Settings settings, std::shared_ptr<const Catalog> randoms,
         Observer observer, CachePolicy cache = {});

  /// The same job on some of the parent's ranks, without reading the randoms again.
  Engine(MPI_Comm comm, const Engine& parent, Observer observer, CachePolicy cache);

  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine() = default;

  /// The settings, with the box, mesh, threads and memory that were chosen.
  [[nodiscard]] Settings resolved_settings() const;
  [[nodiscard]] Digest randoms_digest() const { return census_.digest; }

  [[nodiscard]] Census survey_data(const Catalog& data);

  /// Returns the extent of the data and the randoms.
  Extent check_fits_box(const Census& data) const;  // NOLINT(modernize-use-nodiscard)

  /// Refuses data that do not fit the box, and a job that needs too much memory or time.
  [[nodiscard]] Plan plan(const Census& data) const;

  /// The plan for other ranks than these, with `scale` times the objects. Memory is no reason to
  /// refuse.
  [[nodiscard]] Plan project(Census data, int ranks, double scale = 1) const;

  /// What this rank spent on the last measurement.
  [[nodiscard]] const StageTimer::Stages& stages() const { return stages_; }

  /// Makes or loads the triangle counts and the randoms' fields, which measure() otherwise does.
  void prepare(bool with_randoms);

  /// Frees them.
  void release() { start_pipeline(); }

  [[nodiscard]] Measurement measure(const Catalog& given);

 private:
  Census survey(const Catalog& catalog, const std::string& role);
  Census survey_randoms();
  void start_pipeline();
  [[nodiscard]] Plan plan_on(const Team& team, const Pipeline& pipeline, const Census& data,
                             const Census& randoms) const;

  Settings settings_;
  Observer observer_;
  StageTimer timer_;
  StageTimer::Stages stages_;
  OwnedCommunicator comm_;
  Resources resources_;
  Team team_;
  std::shared_ptr<const Catalog> randoms_;
  Census census_;  ///< Of the randoms
  Job job_;
  Cache cache_;
  std::unique_ptr<Pipeline> pipeline_;
};

}  // namespace skypoles
