// What an Engine foresees of a job's memory and time.

#include <fmt/format.h>

#include <cmath>

#include "core/refuse.hpp"
#include "core/text.hpp"
#include "run/engine.hpp"
#include "run/geometry_fit.hpp"
#include "run/method_text.hpp"
#include "run/shares.hpp"

namespace skypoles {
namespace {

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

Census multiplied(Census census, double scale) {
  census.objects = std::llround(scale * static_cast<double>(census.objects));
  census.spread.multiply(scale);
  return census;
}

}  // namespace

void Engine::check_fits_box(const Census& data) const {
  Extent both = extent_of(censuses_);
  both.include(data.extent);
  check_fits(geometry_.box, both);
}

/// The next looser accuracy that would fit, in words, if there is one.
std::string Engine::looser_remedy(const Census& data, Index tracer) const {
  Request looser = request_;
  for (const double accuracy : {1e-4, 5e-4, 0.002, 0.01, kLoosestAccuracy}) {
    if (geometry_.accuracy == 0 || accuracy <= geometry_.accuracy) continue;
    looser.settings.accuracy = accuracy;
    const Geometry geometry = fit_geometry(looser, censuses_);
    StageTimer unused;
    const double bytes =
        Stages(looser, workplace(team_, geometry, censuses_, unused)).costs(data, tracer).bytes;
    if (bytes > resources_.memory) continue;
    return fmt::format("accuracy = {:g} would fit, in {}; or ", accuracy, byte_size(bytes));
  }
  return "";
}

Plan Engine::checked_plan(const Census& data, Index tracer, const Census* shifted) const {
  if (shifted != nullptr) check_fits_box(joined_census(data, *shifted, 1));
  Plan plan =
      plan_on(team_, stages_->costs(data, tracer, shifted), *stages_, data, censuses_[tracer]);
  if (plan.memory <= plan.memory_limit) return plan;
  refuse(
      "the job needs {} of memory on each of {} rank(s), and each has {}; {}use more nodes{} or a "
      "lower kmax",
      byte_size(plan.memory), plan.ranks, byte_size(plan.memory_limit), looser_remedy(data, tracer),
      geometry_.accuracy == 0 ? ", a smaller mesh" : "");
}

Plan Engine::plan(const Census& data, const Census* shifted) const {
  Plan plan = checked_plan(data, 0, shifted);
  const double with_held = plan.memory + held_bytes(held_randoms());
  if (with_held <= plan.memory_limit) plan.memory = with_held;
  return plan;
}

Plan Engine::project(const Census& data, const Census* shifted, int ranks, double scale) const {
  const Team team{Communicator::without_mpi(ranks), team_.threads, team_.forced_teams};
  std::vector<Census> randoms;
  for (const Census& census : censuses_) randoms.push_back(multiplied(census, scale));
  const Census scaled_data = multiplied(data, scale);
  StageTimer unused;
  const Stages stages(request_, workplace(team, geometry_, randoms, unused));
  return plan_on(team, stages.costs(scaled_data, 0, shifted), stages, scaled_data, randoms[0]);
}

std::string Engine::describe_sharing(const Census& data, const Plan& plan) const {
  std::string text = describe_shares(plan_shares(geometry_, data, plan));
  for (const std::string& line : stages_->sharing()) text += line + '\n';
  return text;
}

Plan Engine::plan_on(const Team& team, const Costs& costs, const Stages& stages, const Census& data,
                     const Census& randoms) const {
  check_fits_box(data);
  Plan plan{.box = geometry_.box.size,
            .box_centre = geometry_.box.centre(),
            .mesh = geometry_.mesh_size(),
            .data = totals_of(data),
            .randoms = totals_of(randoms),
            .ranks = team.comm.size(),
            .threads = team.threads,
            .passes = static_cast<int>(costs.passes),
            .memory = costs.bytes,
            .memory_limit = resources_.memory,
            .kept_memory = stages.kept_bytes(),
            .bytes_sent = costs.effort.total().bytes_sent,
            .core_seconds = costs.effort.total().core_seconds,
            .statistics = stages.bins(),
            .accuracy = geometry_.accuracy,
            .method = describe_method(geometry_)};
  for (const auto& [name, effort] : costs.effort) {
    plan.stages.push_back({name, effort.teams, effort.core_seconds,
                           effort.busiest_seconds(plan.ranks), effort.messages});
  }
  for (const DirectSum& sum : costs.direct_sums) {
    plan.direct_sums.push_back(checked_time(sum, team));
  }
  return plan;
}

}  // namespace skypoles
