#include "estimators/engine.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "catalog/coverage.hpp"
#include "catalog/pinned_catalog.hpp"
#include "catalog/plausibility.hpp"
#include "core/refuse.hpp"
#include "core/text.hpp"
#include "estimators/geometry_fit.hpp"
#include "estimators/settings_check.hpp"
#include "estimators/window/matrix.hpp"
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
      "the job needs {} of memory on each of {} rank(s), and each has {}; use more nodes, a "
      "smaller mesh or a lower kmax",
      byte_size(plan.memory), plan.ranks, byte_size(plan.memory_limit));
}

/// The data's sum gives α and the normalisations, unless those are fixed. Refuses one that cannot.
std::vector<std::string> doubts_about_weights(const Settings& settings, const Census& data,
                                              const std::string& name, Index tracer) {
  if (tracer == 0 && settings.fixed_i22 && (settings.fixed_i33 || !settings.bispectrum)) return {};
  const std::string remedy = fmt::format(
      "for signed weights, give normalization as a number{}, such as N^2/V for N objects",
      settings.bispectrum ? " for each of I22 and I33" : "");
  const double sum = std::min(data.sums.c, data.sums.w);
  const bool cancel = weights_nearly_cancel(data);
  const bool is_squared = settings.periodic && !settings.bispectrum && data.sums.w != 0;
  if (!(sum > 0) && !(cancel && is_squared)) {
    refuse("{}: the weights add to {:.6g}, not to more than 0; {}", name, sum, remedy);
  }
  if (!cancel) return {};
  return {fmt::format(
      "{}: the weights nearly cancel, to {:.2g} of their sizes, and the spectra are normalised by "
      "that chance sum; {}",
      name, data.sums.w / data.sums.w_size, remedy)};
}

std::vector<std::shared_ptr<const Catalog>> pinned(
    std::vector<std::shared_ptr<const Catalog>> catalogs) {
  for (auto& catalog : catalogs) {
    if (catalog) catalog = std::make_shared<PinnedCatalog>(catalog);
  }
  return catalogs;
}

std::vector<std::string> doubts_about_threads(const Resources& resources) {
  const auto [threads, wanted, cores, memory] = resources;
  const std::string remedy = fmt::format(
      "give each rank more, as with mpirun --map-by slot:PE={0} or srun --cpus-per-task={0}",
      wanted);
  if (threads > cores) {
    return {fmt::format("{} threads share the {} core(s) that a rank is bound to; {}", threads,
                        cores, remedy)};
  }
  if (wanted == threads) return {};
  return {fmt::format(
      "OMP_NUM_THREADS is {}, but a rank has {} core(s) to itself, and takes that many; {}", wanted,
      threads, remedy)};
}

Census multiplied(Census census, double scale) {
  census.objects = std::llround(scale * static_cast<double>(census.objects));
  for (double& count : census.count_below) count *= scale;
  return census;
}

Extent extent_of(std::span<const Census> censuses) {
  Extent extent;
  for (const Census& census : censuses) extent.include(census.extent);
  return extent;
}

}  // namespace

Engine::Engine(MPI_Comm comm, Settings settings,
               std::vector<std::shared_ptr<const Catalog>> randoms, Observer observer,
               CachePolicy cache)
    : settings_(checked(std::move(settings))),
      observer_(std::move(observer)),
      comm_(OwnedCommunicator::duplicate(comm)),
      resources_(find_resources(comm_.view(), settings_.threads, settings_.memory)),
      team_{comm_.view(&timer_), resources_.threads},
      randoms_(pinned(std::move(randoms))),
      censuses_(survey_randoms()),
      job_(make_job(settings_, extent_of(censuses_), count_of(randoms_))),
      cache_(team_.comm, std::move(cache), job_, observer_) {
  release();
  warn(doubts_about_threads(resources_));
}

Engine::Engine(MPI_Comm comm, const Engine& parent, Observer observer, CachePolicy cache)
    : settings_(parent.settings_),
      observer_(std::move(observer)),
      comm_(OwnedCommunicator::duplicate(comm)),
      resources_(parent.resources_),
      team_{comm_.view(&timer_), resources_.threads},
      randoms_(parent.randoms_),
      censuses_(parent.censuses_),
      job_(parent.job_),
      cache_(team_.comm, std::move(cache), job_, observer_) {
  release();
}

PipelineContext Engine::context(const Team& team, std::span<const Census> censuses,
                                StageTimer& timer) const {
  PipelineContext context{team, job_, {}, resources_.memory, cache_, observer_, timer};
  for (std::size_t t = 0; t < randoms_.size(); ++t) {
    context.randoms.push_back(randoms_[t] ? std::optional(Surveyed{*randoms_[t], censuses[t]})
                                          : std::nullopt);
  }
  return context;
}

void Engine::release() { pipeline_ = make_pipeline(settings_, context(team_, censuses_, timer_)); }

Settings Engine::resolved_settings() const {
  Settings settings = settings_;
  settings.box = job_.box.size;
  settings.mesh = job_.mesh ? std::optional(job_.mesh->size) : std::nullopt;
  settings.threads = resources_.threads;
  settings.memory = resources_.memory;
  return settings;
}

Measurement Engine::common_part() const {
  return {.box = job_.box.size,
          .box_centre = job_.box.centre(),
          .mesh = job_.mesh ? job_.mesh->size : Int3{},
          .randoms = totals_of(censuses_[0]),
          .los_tensor = job_.fixed_los ? std::array<Vec3, 3>{} : los_tensor_of(censuses_[0])};
}

void Engine::warn(const std::vector<std::string>& doubts) const {
  if (observer_.warning) std::ranges::for_each(doubts, observer_.warning);
}

Census Engine::survey(const Catalog& catalog, const std::string& role) {
  CensusRequest request = census_request(settings_);
  request.takes_any_sum = role == "data";
  Census census = timer_.time("scan", [&] {
    return take_census(team_, catalog, request, Progress(observer_, "scan of the " + role));
  });
  warn(census.doubts);
  warn(settings_.periodic ? doubts_about_box(census, catalog.name(), job_.box.size, *job_.fixed_los)
                          : doubts_about_units(census, catalog.name()));
  return census;
}

std::vector<Census> Engine::survey_randoms() {
  std::vector<Census> censuses;
  for (const auto& randoms : randoms_) {
    if (settings_.periodic && randoms) refuse("a periodic box takes no randoms");
    if (!settings_.periodic && !randoms) refuse("a survey needs randoms");
    censuses.push_back(randoms ? survey(*randoms, "randoms") : Census{});
  }
  if (censuses.size() == 2 && !settings_.periodic) {
    warn_if_shared("randoms", {*randoms_[0], censuses[0]}, {*randoms_[1], censuses[1]});
  }
  return censuses;
}

void Engine::warn_if_shared(std::string_view what, const Surveyed& one, const Surveyed& other) {
  const bool is_smaller = one.census.objects <= other.census.objects;
  const bool shared = timer_.time("scan", [&] {
    return shares_objects(team_, (is_smaller ? one : other).census,
                          (is_smaller ? other : one).catalog);
  });
  if (!shared) return;
  warn({fmt::format("{} and {} share {}, whose shot noise stays in the cross spectra",
                    one.catalog.name(), other.catalog.name(), what)});
}

Census Engine::survey_data(const Catalog& data, Index tracer) {
  Census census = settings_.periodic ? survey(wrapped_catalog(data, job_.box.size), "data")
                                     : survey(data, "data");
  warn(doubts_about_weights(settings_, census, data.name(), tracer));
  if (!settings_.periodic) warn(doubts_about_coverage(team_.comm, census, censuses_[tracer]));
  return census;
}

void Engine::prepare(bool with_randoms) {
  pipeline_->prepare(with_randoms);
  timer_.take();
}

Measurement Engine::measure(const Catalog& data, const Catalog* data2) {
  if ((data2 != nullptr) != (randoms_.size() == 2)) {
    refuse("the estimator was made for {} tracer(s)", randoms_.size());
  }
  std::deque<PinnedCatalog> pins;
  std::deque<MappedCatalog> wrapped;
  std::deque<Census> censuses;
  std::vector<Surveyed> surveyed;
  for (Index t = 0; t < count_of(randoms_); ++t) {
    const Catalog& given = pins.emplace_back(t == 0 ? data : *data2);
    surveyed.push_back(
        {settings_.periodic ? wrapped.emplace_back(wrapped_catalog(given, job_.box.size)) : given,
         censuses.emplace_back(survey_data(given, t))});
    const Plan planned = plan(censuses.back(), t);
    if (observer_.note && t == 0) std::ranges::for_each(planned.direct_sums, observer_.note);
  }
  if (data2 != nullptr) warn_if_shared("objects", surveyed[0], surveyed[1]);
  const std::vector<SurveySums> sums = pipeline_->normalise(surveyed);
  Measurement measurement = common_part();
  measurement.alpha = sums[0].alpha;
  measurement.data = totals_of(censuses[0]);
  measurement.los_tensor = sums[0].los_tensor;
  if (data2 != nullptr) {
    measurement.alpha2 = sums[1].alpha;
    measurement.data2 = totals_of(censuses[1]);
    measurement.randoms2 = totals_of(censuses_[1]);
  }
  pipeline_->measure(surveyed, sums, measurement);
  // Every rank has entered the same stages in the same order.
  stages_ = timer_.take();
  for (const Stage& stage : stages_) {
    measurement.seconds.emplace_back(stage.name, team_.comm.reduced(Reduction::max, stage.seconds));
  }
  return measurement;
}

Window Engine::window(const Catalog& given, const WindowSettings& settings) {
  if (randoms_.size() > 1) refuse("a window is for one tracer");
  if (settings_.periodic) refuse("a periodic box has no window");
  const PinnedCatalog data(given);
  const Census census = survey_data(data);
  check_fits_box(census);
  const SurveySums sums = pipeline_->normalise(std::array{Surveyed{data, census}})[0];
  Window window = make_window(context(team_, censuses_, timer_), settings, sums);
  timer_.take();
  return window;
}

Extent Engine::check_fits_box(const Census& data) const {
  Extent both = extent_of(censuses_);
  both.include(data.extent);
  check_fits(job_.box, both);
  return both;
}

Plan Engine::plan(const Census& data, Index tracer) const {
  Plan plan = plan_on(team_, pipeline_->costs(data, tracer), data, censuses_[tracer]);
  check_memory(plan);
  return plan;
}

Plan Engine::project(const Census& data, int ranks, double scale) const {
  const Team team{Communicator::imagined(ranks), team_.threads};
  std::vector<Census> randoms;
  for (const Census& census : censuses_) randoms.push_back(multiplied(census, scale));
  const Census scaled_data = multiplied(data, scale);
  StageTimer unused;
  return plan_on(team,
                 make_pipeline(settings_, context(team, randoms, unused))->costs(scaled_data, 0),
                 scaled_data, randoms[0]);
}

Plan Engine::plan_on(const Team& team, const Costs& costs, const Census& data,
                     const Census& randoms) const {
  const Extent both = check_fits_box(data);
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
