#include "run/engine.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "catalog/checks/coverage.hpp"
#include "catalog/checks/plausibility.hpp"
#include "core/refuse.hpp"
#include "fft/transform.hpp"
#include "run/keys/grid_keys.hpp"
#include "run/keys/request_check.hpp"
#include "run/planning/geometry_fit.hpp"
#include "run/planning/shares.hpp"

namespace skypoles {
namespace {

Request checked(Request request) {
  check_request(request);
  return request;
}

/// The data's sum gives α and the normalisations, unless those are fixed. Refuses one that cannot.
std::vector<std::string> doubts_about_weights(const Settings& settings, bool needs_i33,
                                              const Census& data, const std::string& name,
                                              Index tracer) {
  if (tracer == 0 && settings.fixed_i22 && (settings.fixed_i33 || !needs_i33)) return {};
  const std::string remedy = fmt::format(
      "for signed weights, give normalization as a number{}, such as N^2/V for N objects",
      needs_i33 ? " for each of I22 and I33" : "");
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
               Observer observer, CachePolicy cache)
    : request_(checked(std::move(request))),
      observer_(std::move(observer)),
      comm_(OwnedCommunicator::duplicate(comm)),
      resources_(find_resources(comm_.view(), request_.settings.threads, request_.settings.memory)),
      crew_{comm_.view(&timer_), resources_.threads, request_.teams},
      survey_(scan_randoms(std::move(randoms))),
      geometry_(fit_geometry(request_, survey_.censuses())),
      cache_(crew_.comm, std::move(cache), geometry_, observer_) {
  reset_stages();
  for (HeldCatalog* own : survey_.held()) forget_if_rounded(*own);
  warn(doubts_about_threads(resources_));
  for (const auto& statistic : request_.statistics) warn(statistic->doubts());
  const std::string choice = Normaliser::describe_choice(request_.settings, survey_.census(0));
  if (!choice.empty()) take_note(observer_, choice);
}

Engine::Engine(MPI_Comm comm, const Engine& parent, Observer observer, CachePolicy cache)
    : request_(parent.request_),
      observer_(std::move(observer)),
      comm_(OwnedCommunicator::duplicate(comm)),
      resources_(parent.resources_),
      crew_{comm_.view(&timer_), resources_.threads, request_.teams},
      survey_(parent.survey_),
      geometry_(parent.geometry_),
      cache_(crew_.comm, std::move(cache), geometry_, observer_) {
  reset_stages();
}

HeldCatalog::Policy Engine::holding(Index tracers) const {
  constexpr double kLeastRoundedAccuracy = 5e-4;
  const Settings& settings = request_.settings;
  if (!follows_accuracy(settings)) return {};
  return {resources_.memory / (request_.has_shifted() ? 6 : 4) / static_cast<double>(tracers),
          settings.precision == Precision::float64 || *settings.accuracy < kLeastRoundedAccuracy};
}

void Engine::forget_if_rounded(HeldCatalog& catalog) const {
  if (!catalog.is_exact() && !geometry_.is_single_precision) catalog.forget();
}

double Engine::held_bytes(const HeldCatalogs& held) const {
  double bytes = 0;
  for (const HeldCatalog* own : held) bytes += own->bytes();
  return crew_.comm.reduced(Reduction::max, bytes);
}

Request Engine::resolved_request() const {
  Request request = request_;
  Settings& settings = request.settings;
  settings.box = geometry_.box.size;
  if (!geometry_.meshes.empty() && geometry_.accuracy == 0) settings.mesh = geometry_.mesh_size();
  settings.threads = resources_.threads;
  settings.memory = resources_.memory;
  return request;
}

Result Engine::common_part() const {
  return {
      .box = geometry_.box.size,
      .box_centre = geometry_.box.centre(),
      .mesh = geometry_.mesh_size(),
      .los_tensor = geometry_.fixed_los ? std::array<Vec3, 3>{} : los_tensor_of(survey_.census(0)),
      .tracers = {{.randoms = totals_of(survey_.census(0))}},
      .accuracy = geometry_.accuracy,
      .transform = geometry_.meshes.empty() ? "" : name_of(geometry_.meshes[0].transform)};
}

Census Engine::scan(const Catalog& catalog, const std::string& role,
                    const std::vector<std::string>& said) {
  CensusRequest request = census_request(request_);
  request.takes_any_sum = role == "data";
  request.takes_fingerprint = role == "data" && !request_.grid;
  Census census = timer_.time("scan", [&] {
    return take_census(crew_, catalog, request, Progress(observer_, "scan of the " + role));
  });
  std::erase_if(census.doubts,
                [&](const std::string& doubt) { return std::ranges::count(said, doubt) > 0; });
  warn(census.doubts);
  if (request_.grid) return census;
  warn(doubts_about_repeats(census, catalog.name()));
  if (!request_.settings.periodic) {
    warn(doubts_about_units(census, catalog.name()));
    return census;
  }
  const auto doubts =
      doubts_about_box(census, catalog.name(), geometry_.box.size, *geometry_.fixed_los);
  warn(doubts.empty() ? doubts_about_holes(census, catalog.name()) : doubts);
  return census;
}

Survey Engine::scan_randoms(std::vector<std::shared_ptr<const Catalog>> randoms) {
  Survey survey;
  for (auto& own : randoms) {
    if (request_.settings.periodic && own) refuse("a periodic box takes no randoms");
    if (!request_.settings.periodic && !own) refuse("a survey needs randoms");
    survey.add(std::move(own), holding(count_of(randoms)),
               [&](const Catalog& held) { return scan(held, "randoms"); });
  }
  return survey;
}

Census Engine::scan_data(const Catalog& data, Index tracer) {
  return request_.settings.periodic ? scan_placed(wrapped_catalog(data, geometry_.box.size), tracer)
                                    : scan_placed(data, tracer);
}

Census Engine::scan_shifted(const Catalog& shifted) {
  return request_.settings.periodic
             ? scan(wrapped_catalog(shifted, geometry_.box.size), "shifted randoms")
             : scan(shifted, "shifted randoms");
}

Census Engine::scan_placed(const Catalog& data, Index tracer) {
  Census census = scan(data, "data", survey_.census(tracer).doubts);
  if (request_.grid) {
    check_grid(geometry_, census, data.name(), observer_);
    return census;
  }
  warn(doubts_about_weights(request_.settings, geometry_.needs_i33, census, data.name(), tracer));
  if (!request_.settings.periodic) {
    warn(doubts_about_coverage(crew_.comm, census, survey_.census(tracer)));
  }
  return census;
}

Plan Engine::plan(const Census& data, const Census* shifted, double making_bytes) const {
  Plan plan = planner().checked_plan(*stages_, {{&data}, {shifted}, making_bytes});
  const double with_held = plan.memory + held_bytes(survey_.held());
  if (with_held <= plan.memory_limit) plan.memory = with_held;
  return plan;
}

Census Engine::stand_in_for_data() const {
  if (!geometry_.fixed_los) return survey_.census(0);
  constexpr int kSide = 32;
  constexpr double kManyTimes = 1000;
  std::vector<Object> lattice;
  for (int i = 0; i < kSide * kSide * kSide && crew_.comm.is_root(); ++i) {
    const Int3 node{i / kSide / kSide, i / kSide % kSide, i % kSide};
    Vec3& position = lattice.emplace_back().position;
    for (int axis = 0; axis < 3; ++axis) {
      position[axis] = geometry_.box.size[axis] * node[axis] / (kSide - 1);
    }
  }
  return multiplied(take_census(crew_, *memory_catalog("", lattice), {.has_observer = false}, {}),
                    kManyTimes);
}

Plan Engine::project(const Census& data, const Census* shifted, int ranks, double scale) const {
  const Crew crew{Communicator::without_mpi(ranks), crew_.threads, crew_.forced_teams};
  return Planner{request_, survey_.multiplied(scale), geometry_, crew, resources_.memory}.plan(
      multiplied(data, scale), shifted);
}

std::string Engine::describe_sharing(const Census& data, const Plan& plan) const {
  std::string text = describe_shares(plan_shares(geometry_, data, plan));
  for (const std::string& line : stages_->sharing()) text += line + '\n';
  return text;
}

void Engine::prepare(bool with_randoms) {
  stages_->prepare(with_randoms);
  forget_randoms();
  timer_.take();
}

}  // namespace skypoles
