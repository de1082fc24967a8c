// What an Engine foresees of a job's memory and time.

#include <fmt/format.h>

#include <cmath>

#include "core/refuse.hpp"
#include "core/text.hpp"
#include "run/engine.hpp"
#include "run/planning/geometry_fit.hpp"
#include "run/planning/method_text.hpp"
#include "run/planning/shares.hpp"

namespace skypoles {
namespace {

/// Says how long a direct sum will take, and refuses one that would take days.
std::string checked_time(const DirectSum& sum, const Crew& crew) {
  constexpr double kLongestSeconds = 48 * 3600;
  const int cores = crew.comm.size() * crew.threads;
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

/// What a rank holds while the next catalogue is made; 0 if none is.
double bytes_while_making(double making, double kept) {
  return making > 0 ? kProgramBytes + kept + making : 0;
}

}  // namespace

void Engine::check_fits_box(const Census& data) const {
  Extent both = extent_of(censuses_);
  both.include(data.extent);
  check_fits(geometry_.box, both);
}

/// On the fullest rank, if each were given so much memory.
double Engine::bytes_needed(Request request, const Geometry& geometry, const Load& load,
                            double memory) const {
  if (memory != resources_.memory) request.give_memory(memory);
  StageTimer unused;
  Workplace place = workplace(crew_, geometry, censuses_, unused);
  place.memory = memory;
  const Stages stages(request, place);
  double bytes = bytes_while_making(load.making_bytes, stages.kept_bytes());
  for (Index t = 0; t < count_of(load.data); ++t) {
    bytes = std::max(bytes, stages.costs(*load.data[t], t, load.shifted[t]).bytes);
  }
  return bytes;
}

/// What two tracers share is known only once they are measured.
double Engine::most_shared_bytes(const Load& load) const {
  if (load.data.size() < 2) return 0;
  const auto subtracted = [&](int t) {
    return (load.shifted[t] == nullptr ? censuses_[t] : *load.shifted[t]).objects;
  };
  StageTimer unused;
  return SharedObjects::most_bytes(workplace(crew_, geometry_, censuses_, unused),
                                   std::min(load.data[0]->objects, load.data[1]->objects) +
                                       std::min(subtracted(0), subtracted(1)));
}

/// The changes of one setting with which the job would fit, in words.
std::string Engine::other_remedies(const Load& load) const {
  std::string text;
  const auto add_if_it_fits = [&](const Request& other, const std::string& change) {
    if (!can_be_fitted(other, censuses_)) return false;
    const double bytes =
        bytes_needed(other, fit_geometry(other, censuses_), load, resources_.memory);
    if (bytes > resources_.memory) return false;
    text += fmt::format("{} would fit, in {}; or ", change, byte_size(bytes));
    return true;
  };
  if (const auto unboxed = without_box(request_)) add_if_it_fits(*unboxed, "leaving out box");
  Request looser = request_;
  for (const double accuracy : kAdvisedAccuracies) {
    if (geometry_.accuracy == 0 || accuracy <= geometry_.accuracy) continue;
    looser.settings.accuracy = accuracy;
    if (add_if_it_fits(looser, fmt::format("accuracy = {:g}", accuracy))) break;
  }
  return text;
}

/// That of the first tracer, with the memory of the one that needs most.
Plan Engine::checked_plan(const Load& load) const {
  std::vector<Plan> plans;
  for (Index t = 0; t < count_of(load.data); ++t) {
    const Census& data = *load.data[t];
    if (load.shifted[t] != nullptr) check_fits_box(joined_census(data, *load.shifted[t], 1));
    plans.push_back(
        plan_on(crew_, stages_->costs(data, t, load.shifted[t]), *stages_, data, censuses_[t]));
    plans[0].memory = std::max(plans[0].memory, plans[t].memory);
  }
  const double making = bytes_while_making(load.making_bytes, plans[0].kept_memory);
  if (std::max(plans[0].memory, making) <= resources_.memory) return plans[0];
  const double enough =
      most_shared_bytes(load) + enough_memory(resources_.memory, [&](double memory) {
        return bytes_needed(request_, geometry_, load, memory);
      });
  refuse("{}; {}use more nodes{} or {}",
         lack_of_memory(making > plans[0].memory ? "making a mock" : "the job", enough,
                        crew_.comm.size(), resources_.memory),
         other_remedies(load), geometry_.accuracy == 0 ? ", a smaller mesh" : "",
         making > plans[0].memory ? "a larger mock.cell" : "a lower kmax");
}

Plan Engine::plan(const Census& data, const Census* shifted, double making_bytes) const {
  Plan plan = checked_plan({{&data}, {shifted}, making_bytes});
  const double with_held = plan.memory + held_bytes(held_randoms());
  if (with_held <= plan.memory_limit) plan.memory = with_held;
  return plan;
}

Census Engine::stand_in_for_data() const {
  if (!geometry_.fixed_los) return censuses_[0];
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
  std::vector<Census> randoms;
  for (const Census& census : censuses_) randoms.push_back(multiplied(census, scale));
  const Census scaled_data = multiplied(data, scale);
  StageTimer unused;
  const Stages stages(request_, workplace(crew, geometry_, randoms, unused));
  return plan_on(crew, stages.costs(scaled_data, 0, shifted), stages, scaled_data, randoms[0]);
}

std::string Engine::describe_sharing(const Census& data, const Plan& plan) const {
  std::string text = describe_shares(plan_shares(geometry_, data, plan));
  for (const std::string& line : stages_->sharing()) text += line + '\n';
  return text;
}

Plan Engine::plan_on(const Crew& crew, const Forecast& costs, const Stages& stages,
                     const Census& data, const Census& randoms) const {
  check_fits_box(data);
  Plan plan{.box = geometry_.box.size,
            .box_centre = geometry_.box.centre(),
            .mesh = geometry_.mesh_size(),
            .data = totals_of(data),
            .randoms = totals_of(randoms),
            .ranks = crew.comm.size(),
            .threads = crew.threads,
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
    plan.direct_sums.push_back(checked_time(sum, crew));
  }
  return plan;
}

}  // namespace skypoles
