#pragma once

#include <deque>
#include <list>
#include <memory>
#include <string>
#include <vector>

#include "observable/matrix.hpp"
#include "parallel/resources.hpp"
#include "run/intake.hpp"
#include "run/planning/planner.hpp"
#include "run/weighting.hpp"
#include "window/keys.hpp"

namespace skypoles {

/// What is measured of one tracer.
struct TracerInput {
  std::shared_ptr<const Catalog> data;
  std::shared_ptr<const Catalog> shifted{};  ///< Null if it has no shifted randoms
  /// Opens one of Request::companions().
  std::function<std::shared_ptr<const Catalog>(Index)> companion{};

  /// Of a catalogue that outlives it.
  static TracerInput of(const Catalog& data) { return {{std::shared_ptr<void>(), &data}}; }
};

/// Fits a request to its randoms, and then plans or measures any number of catalogues. Estimator is
/// its public face. Every function but the accessors is collective.
class Engine {
 public:
  /// With the randoms of one tracer or two. They are null for a periodic box.
  Engine(MPI_Comm comm, Request request, std::vector<std::shared_ptr<const Catalog>> randoms,
         Observer observer, const CachePolicy& cache = {});

  /// The same job on some of the parent's ranks, without reading the randoms again.
  Engine(MPI_Comm comm, const Engine& parent, Observer observer, const CachePolicy& cache);

  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine() = default;

  /// The request, with the box, mesh, threads and memory that were chosen.
  [[nodiscard]] Request resolved_request() const;
  [[nodiscard]] const Geometry& geometry() const { return first().geometry; }
  /// What all its measurements have in common: the box, the mesh and what the randoms give.
  [[nodiscard]] Result common_part() const;
  /// For randoms that are known to be those of an earlier job, whose rounding may have differed.
  void adopt_randoms_digest(Digest digest) { weightings_.front().survey.adopt_digest(digest); }

  [[nodiscard]] Census scan_data(const Catalog& data, Index tracer = 0);
  [[nodiscard]] Census scan_shifted(const Catalog& shifted);

  [[nodiscard]] Planner planner() const { return planner_of(first()); }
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

  /// The work of each catalogue after the first, with the same randoms, in core-seconds.
  [[nodiscard]] double further_seconds(const Census& data, int ranks) const;

  /// Who would own which planes, modes and bins, in words.
  [[nodiscard]] std::string describe_sharing(const Census& data, const Plan& plan) const;

  /// What this rank spent on the last measurement.
  [[nodiscard]] const StageTimer::Stages& times() const { return times_; }

  /// Makes or loads what serves every catalogue, which measure() otherwise does.
  void prepare(bool with_randoms);

  /// Starts again without it.
  void reset_stages();

  [[nodiscard]] Result measure(std::span<const TracerInput> tracers);
  [[nodiscard]] Result measure(const Catalog& data) {
    return measure(std::array{TracerInput::of(data)});
  }
  /// Shifted randoms have no part in them. With no tracers, they are for the data that the randoms'
  /// density leads one to expect.
  [[nodiscard]] Windows windows(std::span<const TracerInput> tracers, const WindowRequest& request);

  /// What those would take, on these ranks or on so many others. Memory is a reason to refuse only
  /// on these.
  [[nodiscard]] Plan plan_windows(const WindowRequest& request, std::optional<int> ranks);

 private:
  using HeldCatalogs = std::vector<HeldCatalog*>;

  /// The catalogues of one measurement, scanned.
  struct Taken {
    std::list<Intake> intakes;
    HeldCatalogs held;
    std::vector<std::vector<TracerData>> by_weighting;
  };

  /// The windows of one weighting, and what a rank holds beside them.
  struct WindowJob {
    std::size_t weighting;
    Statistics statistics;
    double taken_bytes = 0;
  };

  /// What a result says of its catalogues is said of this one's weights.
  [[nodiscard]] const Weighting& first() const { return weightings_.front(); }
  [[nodiscard]] Planner planner_of(const Weighting& own) const {
    return {own.request, own.survey, own.geometry, crew_, resources_.memory};
  }
  [[nodiscard]] Workplace workplace(const Weighting& own) {
    return {crew_, own.geometry, own.survey, resources_.memory, own.cache, observer_, timer_};
  }
  void add_weighting(Request request, Survey survey, Geometry geometry, CachePolicy cache);
  void fit_to(std::vector<std::shared_ptr<const Catalog>> randoms, const CachePolicy& cache);

  /// A census for each weighting. It repeats none of the readers' doubts that were `said`.
  std::vector<Census> scan(const Catalog& catalog, const std::string& role,
                           const std::vector<std::string>& said = {}, bool is_grid = false);
  std::vector<Census> scan_placed(const Catalog& data, Index tracer);
  void take_in(std::span<const TracerInput> tracers, HeldCatalog::Policy policy, Taken& taken);
  void take_companions(const TracerInput& input);
  void take_shifted(const Catalog& shifted, Index tracer, HeldCatalog::Policy policy, Taken& taken);
  Intake& open(const Catalog& catalog, HeldCatalog::Policy policy, Taken& taken) const;
  [[nodiscard]] HeldCatalog::Policy holding(Index tracers) const;
  void forget_if_rounded(HeldCatalog& catalog) const;
  void forget_randoms() { std::ranges::for_each(first().survey.held(), &HeldCatalog::forget); }
  [[nodiscard]] double held_bytes(const HeldCatalogs& held) const;
  [[nodiscard]] Plan joint_plan(const std::function<Plan(const Weighting&)>& plan_of) const;
  void check_plans(const Taken& taken);
  [[nodiscard]] Result totals_of_all(std::span<const TracerData> tracers,
                                     std::span<const SurveySums> sums) const;
  void review(const Weighting& own, std::span<const TracerData> tracers,
              const Observable& spectra) const;
  [[nodiscard]] std::vector<WindowJob> window_jobs(const WindowRequest& request, const Crew& crew,
                                                   std::vector<std::string>& doubts);
  double weigh_windows(std::span<WindowJob> jobs, const WindowRequest& request, const Crew& crew,
                       double memory);
  double check_window_memory(std::span<WindowJob> jobs, const WindowRequest& request);
  [[nodiscard]] std::vector<SurveySums> window_sums(const Weighting& own,
                                                    std::span<const TracerData> tracers,
                                                    Normaliser& normaliser) const;
  [[nodiscard]] Index position_of(const Spectrum& spectrum) const;
  void warn(const std::vector<std::string>& doubts) const { warn_of(observer_, doubts); }

  Request request_;
  Observer observer_;
  StageTimer timer_;
  StageTimer::Stages times_;
  OwnedCommunicator comm_;
  Resources resources_;
  Crew crew_;
  std::deque<Weighting> weightings_;
};

}  // namespace skypoles
