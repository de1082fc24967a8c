#include "run/engine.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>
#include <vector>

#include "catalog/checks/coverage.hpp"
#include "catalog/checks/plausibility.hpp"
#include "core/refuse.hpp"
#include "fft/transform.hpp"
#include "run/keys/grid_keys.hpp"
#include "run/keys/request_check.hpp"
#include "run/planning/geometry_fit.hpp"

namespace skypoles {
namespace {

Request checked(Request request) {
  check_request(request);
  return request;
}

/// The data's sum gives α and the normalisations, unless those are fixed. Refuses one that cannot.
std::vector<std::string> doubts_about_weights(const Settings& settings, const Geometry& geometry,
                                              const Census& data, const std::string& name,
                                              Index tracer) {
  const auto [needs_i33, needs_i44] = std::pair(geometry.needs_i33, geometry.needs_i44);
  if (tracer == 0 && settings.fixed_i22 && (settings.fixed_i33 || !needs_i33) &&
      (settings.fixed_i44 || !needs_i44)) {
    return {};
  }
  const char* several = needs_i44 ? " for each of I22, I33 and I44" : " for each of I22 and I33";
  const std::string remedy = fmt::format(
      "for signed weights, give normalization as a number{}, such as N^2/V for N objects",
      needs_i33 || needs_i44 ? several : "");
  const double sum = std::min(data.sums.c, data.sums.w);
  const bool cancel = weights_nearly_cancel(data);
  const bool is_squared = settings.periodic && !needs_i33 && data.sums.w != 0;
  if (!(sum > 0) && !(cancel && is_squared)) {
    refuse("{}: the weights add to {:.6g}, not to more than 0; {}", name, sum, remedy);
  }
  if (!cancel) return {};
  return {fmt::format(
      "{}: the weights nearly cancel, to {:.2g} of their sizes, and the spectra are normalised by "
      "that chance sum; {}",
      name, data.sums.w / data.sums.w_size, remedy)};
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

}  // namespace

Engine::Engine(MPI_Comm comm, Request request, std::vector<std::shared_ptr<const Catalog>> randoms,
               Observer observer, const CachePolicy& cache)
    : request_(checked(std::move(request))),
      observer_(std::move(observer)),
      comm_(OwnedCommunicator::duplicate(comm)),
      resources_(find_resources(comm_.view(), request_.settings.threads, request_.settings.memory)),
      crew_{comm_.view(&timer_), resources_.threads, request_.teams} {
  fit_to(std::move(randoms), cache);
  reset_stages();
  for (HeldCatalog* own : first().survey.held()) forget_if_rounded(*own);
  warn(doubts_about_threads(resources_));
  for (const auto& statistic : request_.statistics) warn(statistic->doubts());
  const std::string choice =
      Normaliser::describe_choice(request_.settings, first().survey.census(0));
  if (!choice.empty()) take_note(observer_, choice);
}

Engine::Engine(MPI_Comm comm, const Engine& parent, Observer observer, const CachePolicy& cache)
    : request_(parent.request_),
      observer_(std::move(observer)),
      comm_(OwnedCommunicator::duplicate(comm)),
      resources_(parent.resources_),
      crew_{comm_.view(&timer_), resources_.threads, request_.teams} {
  for (const Weighting& own : parent.weightings_) {
    add_weighting(own.request, own.survey, own.geometry, cache);
  }
  reset_stages();
}

void Engine::add_weighting(Request request, Survey survey, Geometry geometry, CachePolicy cache) {
  if (!weightings_.empty()) cache.prefix = request.statistics[0]->name() + '-';
  weightings_.emplace_back(std::move(request), std::move(survey), std::move(geometry), crew_.comm,
                           std::move(cache), observer_);
}

void Engine::fit_to(std::vector<std::shared_ptr<const Catalog>> randoms, const CachePolicy& cache) {
  std::vector<Request> parts = request_.by_weight();
  std::vector<std::vector<Census>> censuses(parts.size());  // [weighting][tracer]
  Survey survey;
  for (auto& own : randoms) {
    if (request_.settings.periodic && own) refuse("a periodic box takes no randoms");
    if (!request_.settings.periodic && !own) refuse("a survey needs randoms");
    std::vector<Census> found(parts.size());
    survey.add(std::move(own), holding(count_of(randoms)),
               [&](const Catalog& held) { return (found = scan(held, "randoms"))[0]; });
    for (std::size_t i = 0; i < parts.size(); ++i) censuses[i].push_back(std::move(found[i]));
  }
  for (std::size_t i = 0; i < parts.size(); ++i) {
    // A config records one mesh, unless accuracy chooses them.
    if (parts.size() > 1 && !follows_accuracy(request_.settings)) {
      const Geometry whole = fit_geometry(request_, survey.censuses());
      if (!whole.meshes.empty()) parts[i].settings.mesh = whole.mesh_size();
    }
    add_weighting(parts[i], survey.weighted(parts[i].factor(), censuses[i]),
                  fit_geometry(parts[i], censuses[i]), cache);
  }
}

void Engine::reset_stages() {
  std::vector<double> kept;
  for (Weighting& own : weightings_) {
    own.request.bytes_of_others = 0;
    kept.push_back(own.stages.emplace(own.request, workplace(own)).kept_bytes() - kProgramBytes -
                   own.request.joining_bytes());
  }
  for (std::size_t i = 0; kept.size() > 1 && i < kept.size(); ++i) {
    Weighting& own = weightings_[i];
    own.request.bytes_of_others = std::accumulate(kept.begin(), kept.end(), -kept[i]);
    own.stages.emplace(own.request, workplace(own));
  }
}

HeldCatalog::Policy Engine::holding(Index tracers) const {
  constexpr double kLeastRoundedAccuracy = 5e-4;
  const Settings& settings = request_.settings;
  if (!follows_accuracy(settings)) return {};
  return {resources_.memory / (request_.has_shifted() ? 6 : 4) / static_cast<double>(tracers),
          request_.holds_exactly || settings.precision == Precision::float64 ||
              *settings.accuracy < kLeastRoundedAccuracy};
}

void Engine::forget_if_rounded(HeldCatalog& catalog) const {
  for (const Weighting& own : weightings_) {
    if (!catalog.is_exact() && !own.geometry.is_single_precision) catalog.forget();
  }
}

double Engine::held_bytes(const HeldCatalogs& held) const {
  double bytes = 0;
  for (const HeldCatalog* own : held) bytes += own->bytes();
  return crew_.comm.reduced(Reduction::max, bytes);
}

Request Engine::resolved_request() const {
  Request request = request_;
  Settings& settings = request.settings;
  settings.box = geometry().box.size;
  if (!geometry().meshes.empty() && geometry().accuracy == 0) {
    settings.mesh = geometry().mesh_size();
  }
  settings.threads = resources_.threads;
  settings.memory = resources_.memory;
  return request;
}

Result Engine::common_part() const {
  return {.box = geometry().box.size,
          .box_centre = geometry().box.centre(),
          .mesh = geometry().mesh_size(),
          .los_tensor = geometry().fixed_los ? std::array<Vec3, 3>{}
                                             : los_tensor_of(first().survey.census(0)),
          .tracers = {{.randoms = totals_of(first().survey.census(0))}},
          .accuracy = geometry().accuracy,
          .transform = geometry().meshes.empty() ? "" : name_of(geometry().meshes[0].transform)};
}

std::vector<Census> Engine::scan(const Catalog& catalog, const std::string& role,
                                 const std::vector<std::string>& said, bool is_grid) {
  std::vector<CensusRequest> requests;
  for (const Request& part : request_.by_weight()) {
    requests.push_back(census_request(part));
    requests.back().takes_any_sum = role == "data";
    requests.back().factor = part.factor();
  }
  requests[0].takes_fingerprint = role == "data" && !is_grid;
  requests[0].takes_sketch = !is_grid;
  std::vector<Census> censuses = timer_.time("scan", [&] {
    return take_censuses(crew_, catalog, requests, Progress(observer_, "scan of the " + role));
  });
  Census& census = censuses[0];
  std::erase_if(census.doubts,
                [&](const std::string& doubt) { return std::ranges::count(said, doubt) > 0; });
  warn(census.doubts);
  if (is_grid) return censuses;
  warn(doubts_about_repeats(census, catalog.name()));
  if (!request_.settings.periodic) {
    warn(doubts_about_units(census, catalog.name()));
    return censuses;
  }
  const auto doubts =
      doubts_about_box(census, catalog.name(), geometry().box.size, *geometry().fixed_los);
  warn(doubts.empty() ? doubts_about_holes(census, catalog.name()) : doubts);
  return censuses;
}

Census Engine::scan_data(const Catalog& data, Index tracer) {
  return request_.settings.periodic
             ? scan_placed(wrapped_catalog(data, geometry().box.size), tracer)[0]
             : scan_placed(data, tracer)[0];
}

Census Engine::scan_shifted(const Catalog& shifted) {
  return request_.settings.periodic
             ? scan(wrapped_catalog(shifted, geometry().box.size), "shifted randoms")[0]
             : scan(shifted, "shifted randoms")[0];
}

std::vector<Census> Engine::scan_placed(const Catalog& data, Index tracer) {
  const Census& randoms = first().survey.census(tracer);
  std::vector<Census> censuses = scan(data, "data", randoms.doubts, geometry().is_grid(tracer));
  if (geometry().is_grid(tracer)) {
    check_grid(geometry(), censuses[0], data.name(), observer_);
    return censuses;
  }
  for (std::size_t i = 0; i < censuses.size(); ++i) {
    warn(doubts_about_weights(request_.settings, weightings_[i].geometry, censuses[i], data.name(),
                              tracer));
  }
  if (!request_.settings.periodic) warn(doubts_about_coverage(crew_.comm, censuses[0], randoms));
  return censuses;
}

void Engine::prepare(bool with_randoms) {
  for (Weighting& own : weightings_) own.stages->prepare(with_randoms);
  forget_randoms();
  timer_.take();
}

}  // namespace skypoles
