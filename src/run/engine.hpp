#pragma once

#include <memory>
#include <string>
#include <vector>

#include "catalog/held_catalog.hpp"
#include "observable/windows.hpp"
#include "parallel/resources.hpp"
#include "run/stages.hpp"
#include "skypoles/estimators/estimator.hpp"
#include "window/keys.hpp"

namespace skypoles {

/// Fits a request to its randoms, and then plans or measures any number of catalogues. Estimator is
/// its public face. Every function but the accessors is collective.
class Engine {
 public:
  /// With the randoms of one tracer or two. They are null for a periodic box.
  Engine(MPI_Comm comm, Request request, std::vector<std::shared_ptr<const Catalog>> randoms,
         Observer observer, CachePolicy cache = {});

  /// The same job on some of the parent's ranks, without reading the randoms again.
  Engine(MPI_Comm comm, const Engine& parent, Observer observer, CachePolicy cache);

  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine() = default;

  /// The request, with the box, mesh, threads and memory that were chosen.
  [[nodiscard]] Request resolved_request() const;
  [[nodiscard]] const Geometry& geometry() const { return geometry_; }
  /// What all its measurements have in common: the box, the mesh and what the randoms give.
  [[nodiscard]] Result common_part() const;
  /// For randoms that are known to be those of an earlier job, whose rounding may have differed.
  void adopt_randoms_digest(Digest digest) { censuses_[0].digest = digest; }

  [[nodiscard]] Census scan_data(const Catalog& data, Index tracer = 0);

  /// Returns the extent of the data and the randoms.
  Extent check_fits_box(const Census& data) const;  // NOLINT(modernize-use-nodiscard)

  /// Refuses data that do not fit the box, and a job that needs too much memory or time.
  [[nodiscard]] Plan plan(const Census& data, Index tracer = 0) const;

  /// The plan for other ranks than these, with `scale` times the objects. Memory is no reason to
  /// refuse.
  [[nodiscard]] Plan project(const Census& data, int ranks, double scale = 1) const;

  /// Who would own which planes, modes and bins, in words.
  [[nodiscard]] std::string describe_sharing(const Census& data, int ranks) const;

  /// What this rank spent on the last measurement.
  [[nodiscard]] const StageTimer::Stages& times() const { return times_; }

  /// Makes or loads what serves every catalogue, which measure() otherwise does.
  void prepare(bool with_randoms);

  /// Frees it.
  void release();

  [[nodiscard]] Result measure(const Catalog& data, const Catalog* data2 = nullptr);
  /// With each tracer's data.
  [[nodiscard]] Windows windows(std::span<const Catalog* const> data, const WindowRequest& request);

 private:
  static CatalogTotals totals_of(const Census& census) {
    return {census.objects, census.sums.c, census.sums.w, census.digest};
  }

  Census scan(const Catalog& catalog, const std::string& role);
  Census scan_placed(const Catalog& data, Index tracer);
  [[nodiscard]] HeldCatalog::Policy holding() const;
  [[nodiscard]] std::vector<std::shared_ptr<HeldCatalog>> hold_randoms() const;
  void forget_if_rounded(HeldCatalog& catalog) const;
  void forget_randoms();
  [[nodiscard]] std::vector<HeldCatalog*> with_held_randoms(
      std::span<const std::unique_ptr<HeldCatalog>> data = {}) const;
  [[nodiscard]] double held_bytes(std::span<const std::unique_ptr<HeldCatalog>> data) const;
  [[nodiscard]] std::string looser_remedy(const Census& data, Index tracer) const;
  [[nodiscard]] Plan checked_plan(const Census& data, Index tracer) const;
  [[nodiscard]] std::optional<double> effective_redshift(const SurveySums& sums) const;
  std::vector<Census> scan_randoms();
  void warn_if_shared(std::string_view what, const Scanned& one, const Scanned& other);
  void warn(const std::vector<std::string>& doubts) const;
  [[nodiscard]] Workplace workplace(const Team& team, const Geometry& geometry,
                                    std::span<const Census> censuses, StageTimer& timer) const;
  [[nodiscard]] Plan plan_on(const Team& team, const Stages& stages, const Census& data,
                             Index tracer, const Census& randoms) const;

  Request request_;
  Observer observer_;
  StageTimer timer_;
  StageTimer::Stages times_;
  OwnedCommunicator comm_;
  Resources resources_;
  Team team_;
  std::vector<std::shared_ptr<const Catalog>> pinned_;  ///< The randoms as they were given
  std::vector<std::shared_ptr<HeldCatalog>> randoms_;
  std::vector<Census> censuses_;  ///< Of the randoms
  Geometry geometry_;
  Cache cache_;
  std::optional<Stages> stages_;
};

}  // namespace skypoles
