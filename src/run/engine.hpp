#pragma once

#include <list>
#include <memory>
#include <string>
#include <vector>

#include "observable/matrix.hpp"
#include "parallel/resources.hpp"
#include "run/intake.hpp"
#include "run/planning/planner.hpp"
#include "window/keys.hpp"

namespace skypoles {

/// What is measured of one tracer.
struct TracerInput {
  std::shared_ptr<const Catalog> data;
  std::shared_ptr<const Catalog> shifted{};  ///< Null if it has no shifted randoms

  /// Of a catalogue that outlives it.
  static TracerInput of(const Catalog& data) { return {{std::shared_ptr<void>(), &data}}; }
};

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
  void adopt_randoms_digest(Digest digest) { survey_.adopt_digest(digest); }

  [[nodiscard]] Census scan_data(const Catalog& data, Index tracer = 0);
  [[nodiscard]] Census scan_shifted(const Catalog& shifted);

  [[nodiscard]] Planner planner() const {
    return {request_, survey_, geometry_, crew_, resources_.memory};
  }
  /// Refuses data that do not fit the box, and a job that needs too much memory or time.
  /// `making_bytes` are taken between measurements, to make the next catalogue.
  [[nodiscard]] Plan plan(const Census& data, const Census* shifted = nullptr,
                          double making_bytes = 0) const;

  /// What stands for the data in a plan, if they cannot be had.
  [[nodiscard]] Census stand_in_for_data() const;

  /// The plan for other ranks than these, with `scale` times the objects. Memory is no reason to
  /// refuse.
  [[nodiscard]] Plan project(const Census& data, const Census* shifted, int ranks,
                             double scale = 1) const;

  /// Who would own which planes, modes and bins, in words.
  [[nodiscard]] std::string describe_sharing(const Census& data, const Plan& plan) const;

  /// What this rank spent on the last measurement.
  [[nodiscard]] const StageTimer::Stages& times() const { return times_; }

  /// Makes or loads what serves every catalogue, which measure() otherwise does.
  void prepare(bool with_randoms);

  /// Starts again without it.
  void reset_stages() { stages_.emplace(request_, workplace()); }

  [[nodiscard]] Result measure(std::span<const TracerInput> tracers);
  [[nodiscard]] Result measure(const Catalog& data) {
    return measure(std::array{TracerInput::of(data)});
  }
  /// Shifted randoms have no part in them. With no tracers, they are for the data that the randoms'
  /// density leads one to expect.
  [[nodiscard]] Windows windows(std::span<const TracerInput> tracers, const WindowRequest& request);

 private:
  using HeldCatalogs = std::vector<HeldCatalog*>;

  /// It repeats none of the readers' doubts that were `said` of the randoms.
  Census scan(const Catalog& catalog, const std::string& role,
              const std::vector<std::string>& said = {});
  Census scan_placed(const Catalog& data, Index tracer);
  void check_tracers(std::span<const TracerInput> tracers) const;
  TracerData take_in(const TracerInput& input, Index tracer, std::list<Intake>& intakes,
                     HeldCatalogs& held);
  [[nodiscard]] HeldCatalog::Policy holding(Index tracers) const;
  void forget_if_rounded(HeldCatalog& catalog) const;
  void forget_randoms() { std::ranges::for_each(survey_.held(), &HeldCatalog::forget); }
  [[nodiscard]] double held_bytes(const HeldCatalogs& held) const;
  void check_plans(std::span<const TracerData> tracers, const HeldCatalogs& held);
  void review(std::span<const TracerData> tracers, const Observable& spectra) const;
  [[nodiscard]] double window_memory(const WindowRequest& request);
  [[nodiscard]] std::vector<SurveySums> window_sums(std::span<const TracerData> tracers,
                                                    Normaliser& normaliser) const;
  [[nodiscard]] std::optional<double> effective_redshift(const SurveySums& sums) const;
  Survey scan_randoms(std::vector<std::shared_ptr<const Catalog>> randoms);
  void warn(const std::vector<std::string>& doubts) const { warn_of(observer_, doubts); }
  [[nodiscard]] Workplace workplace() {
    return {crew_, geometry_, survey_, resources_.memory, cache_, observer_, timer_};
  }

  Request request_;
  Observer observer_;
  StageTimer timer_;
  StageTimer::Stages times_;
  OwnedCommunicator comm_;
  Resources resources_;
  Crew crew_;
  Survey survey_;
  Geometry geometry_;
  Cache cache_;
  std::optional<Stages> stages_;
};

}  // namespace skypoles
