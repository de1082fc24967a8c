#include "estimators/engine.hpp"

#include <utility>

#include "catalog/wrapped_catalog.hpp"
#include "core/refuse.hpp"
#include "core/text.hpp"
#include "estimators/geometry_fit.hpp"
#include "estimators/settings_check.hpp"
#include "mesh/pruned_transform.hpp"

namespace skypoles {
namespace {

Settings checked(Settings settings) {
  check_settings(settings);
  return settings;
}

CatalogTotals totals_of(const Census& census) {
  return {census.objects, census.sums.c, census.sums.w, census.digest};
}

/// Says how long a direct sum will take, and refuses one that would take days.
std::string checked_time(const DirectSum& sum, const Team& team) {
  constexpr double kLongestSeconds = 48 * 3600;
  const int cores = team.comm.size() * team.threads;
  const double seconds = sum.core_seconds / cores;
  std::string forecast =
      fmt::format("{} takes about {} on {} core(s)", sum.what, duration(seconds), cores);
  if (seconds > kLongestSeconds) refuse("{}, and the limit is 48 h; {}", forecast, sum.remedy);
  return forecast;
}

void check_memory(const Plan& plan) {
  if (plan.memory <= plan.memory_limit) return;
  refuse(
      "the job needs {} of memory on each of {} rank(s), and each has {}; use more nodes, "
      "a smaller mesh or a lower kmax",
      byte_size(plan.memory), plan.ranks, byte_size(plan.memory_limit));
}

Census multiplied(Census census, double scale) {
  census.objects = std::llround(scale * static_cast<double>(census.objects));
  for (double& count : census.count_below) count *= scale;
  return census;
}

}  // namespace

Engine::Engine(MPI_Comm comm, Settings settings, std::shared_ptr<const Catalog> randoms,
               Observer observer, CachePolicy cache)
    : settings_(checked(std::move(settings))),
      observer_(std::move(observer)),
      comm_(OwnedCommunicator::duplicate(comm)),
      resources_(find_resources(comm_.view(), settings_.threads, settings_.memory)),
      team_{comm_.view(&timer_), resources_.threads},
      randoms_(std::move(randoms)),
      census_(survey_randoms()),
      job_(make_job(settings_, census_.extent)),
      cache_(team_.comm, std::move(cache), job_, observer_) {
  start_pipeline();
  if (resources_.threads > resources_.cores && observer_.warning) {
    observer_.warning(fmt::format(
        "{0} threads share the {1} core(s) that a rank is bound to; give each rank more, as with "
        "mpirun --map-by slot:PE={0} or srun --cpus-per-task={0}",
        resources_.threads, resources_.cores));
  }
}

Engine::Engine(MPI_Comm comm, const Engine& parent, Observer observer, CachePolicy cache)
    : settings_(parent.settings_),
      observer_(std::move(observer)),
      comm_(OwnedCommunicator::duplicate(comm)),
      resources_(parent.resources_),
      team_{comm_.view(&timer_), resources_.threads},
      randoms_(parent.randoms_),
      census_(parent.census_),
      job_(parent.job_),
      cache_(team_.comm, std::move(cache), job_, observer_) {
  start_pipeline();
}

void Engine::start_pipeline() {
  PipelineContext context{team_, job_, std::nullopt, resources_.memory, cache_, observer_, timer_};
  if (randoms_) context.randoms.emplace(Surveyed{*randoms_, census_});
  pipeline_ = make_pipeline(settings_.precision, context);
}

Settings Engine::resolved_settings() const {
  Settings settings = settings_;
  settings.box = job_.box.size;
  settings.mesh = job_.mesh ? std::optional(job_.mesh->size) : std::nullopt;
  settings.threads = resources_.threads;
  settings.memory = resources_.memory;
  return settings;
}

Census Engine::survey_data(const Catalog& data) {
  const WrappedCatalog wrapped(data, job_.box.size);
  return survey(settings_.periodic ? wrapped : data, "data");
}

void Engine::prepare(bool with_randoms) {
  pipeline_->prepare(with_randoms);
  timer_.take();
}

Measurement Engine::measure(const Catalog& given) {
  const WrappedCatalog wrapped(given, job_.box.size);
  const Catalog& data = settings_.periodic ? wrapped : given;
  const Census census = survey(data, "data");
  const Plan planned = plan(census);
  if (observer_.note) std::ranges::for_each(planned.direct_sums, observer_.note);
  const SurveySums sums = job_.fixed_los
                              ? SurveySums::of_box(census, job_.box.volume(), *job_.fixed_los)
                              : SurveySums::of_survey(census, census_, settings_.alpha);
  Measurement measurement{.box = planned.box,
                          .box_centre = planned.box_centre,
                          .mesh = planned.mesh,
                          .alpha = sums.alpha,
                          .data = planned.data,
                          .randoms = planned.randoms,
                          .los_tensor = sums.los_tensor};
  pipeline_->measure({data, census}, sums, measurement);
  // Every rank has entered the same stages in the same order.
  stages_ = timer_.take();
  for (const Stage& stage : stages_)
    measurement.seconds.emplace_back(stage.name, team_.comm.reduced(Reduction::max, stage.seconds));
  return measurement;
}

Census Engine::survey(const Catalog& catalog, const std::string& role) {
  return timer_.time("scan", [&] {
    return take_census(team_.comm, catalog, census_request(settings_),
                       Progress(observer_, "scan of the " + role));
  });
}

Census Engine::survey_randoms() {
  if (settings_.periodic && randoms_) refuse("a periodic box takes no randoms");
  if (settings_.periodic) return {};
  if (!randoms_) refuse("a survey needs randoms");
  Census census = survey(*randoms_, "randoms");
  if (!(census.sums.c_nbar_f2 > 0 && census.sums.c_nbar2_f3 > 0)) {
    refuse("{} has no density to normalise by; give randoms.nbar", randoms_->name());
  }
  return census;
}

Extent Engine::check_fits_box(const Census& data) const {
  Extent both = census_.extent;
  both.include(data.extent.low);
  both.include(data.extent.high);
  check_fits(job_.box, both);
  return both;
}

Plan Engine::plan(const Census& data) const {
  Plan plan = plan_on(team_, *pipeline_, data, census_);
  check_memory(plan);
  return plan;
}

Plan Engine::project(Census data, int ranks, double scale) const {
  const Team team{Communicator::imagined(ranks), team_.threads};
  const Census randoms = multiplied(census_, scale);
  StageTimer unused;
  PipelineContext context{team, job_, std::nullopt, resources_.memory, cache_, observer_, unused};
  if (randoms_) context.randoms.emplace(Surveyed{*randoms_, randoms});
  return plan_on(team, *make_pipeline(settings_.precision, context),
                 multiplied(std::move(data), scale), randoms);
}

Plan Engine::plan_on(const Team& team, const Pipeline& pipeline, const Census& data,
                     const Census& randoms) const {
  const Extent both = check_fits_box(data);
  const Costs costs = pipeline.costs(data);
  Plan plan{.box = job_.box.size,
            .box_centre = job_.box.centre(),
            .mesh = job_.mesh ? job_.mesh->size : Int3{},
            .data = totals_of(data),
            .randoms = totals_of(randoms),
            .ranks = team.comm.size(),
            .threads = team.threads,
            .passes = static_cast<int>(costs.passes),
            .memory = costs.bytes,
            .memory_limit = resources_.memory,
            .kept_memory = costs.kept_bytes,
            .bytes_sent = costs.effort.bytes_sent,
            .core_seconds = costs.effort.core_seconds};
  if (job_.power) plan.power_edges = job_.power->shells.bounds();
  if (job_.bispectrum) {
    plan.bispectrum_edges = job_.bispectrum->shells.bounds();
    plan.triangle_bins = count_of(job_.bispectrum->bins);
  }
  for (const DirectSum& sum : costs.direct_sums) {
    plan.direct_sums.push_back(checked_time(sum, team));
  }
  if (job_.mesh) {
    check_transform_size(plan.ranks, Patch(*job_.mesh, both), job_.field_requests.front().kmax);
  }
  return plan;
}

}  // namespace skypoles
