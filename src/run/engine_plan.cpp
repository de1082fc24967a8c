// How an Engine foresees a measurement.

#include <algorithm>

#include "run/engine.hpp"
#include "run/planning/shares.hpp"

namespace skypoles {

Plan Engine::joint_plan(const std::function<Plan(const Weighting&)>& plan_of) const {
  Plan all = plan_of(first());
  for (std::size_t i = 1; i < weightings_.size(); ++i) {
    const Plan own = plan_of(weightings_[i]);
    all.memory = std::max(all.memory, own.memory);
    all.passes += own.passes;
    all.bytes_sent += own.bytes_sent;
    all.core_seconds += own.core_seconds;
    std::ranges::copy(own.statistics, std::back_inserter(all.statistics));
    std::ranges::copy(own.direct_sums, std::back_inserter(all.direct_sums));
    std::ranges::copy(own.stages, std::back_inserter(all.stages));
    for (const std::string& step : own.method) {
      all.method.push_back(own.statistics[0].statistic + ": " + step);
    }
  }
  return all;
}

Plan Engine::plan(const Census& data, const Census* shifted, double making_bytes) const {
  Plan plan = joint_plan([&](const Weighting& own) {
    return planner_of(own).checked_plan(*own.stages, {{&data}, {shifted}, making_bytes});
  });
  const double with_held = plan.memory + held_bytes(first().survey.held());
  if (with_held <= plan.memory_limit) plan.memory = with_held;
  return plan;
}

Census Engine::stand_in_for_data() const {
  if (!geometry().fixed_los) return first().survey.census(0);
  constexpr int kSide = 32;
  constexpr double kManyTimes = 1000;
  std::vector<Object> lattice;
  for (int i = 0; i < kSide * kSide * kSide && crew_.comm.is_root(); ++i) {
    const Int3 node{i / kSide / kSide, i / kSide % kSide, i % kSide};
    Vec3& position = lattice.emplace_back().position;
    for (int axis = 0; axis < 3; ++axis) {
      position[axis] = geometry().box.size[axis] * node[axis] / (kSide - 1);
    }
  }
  return multiplied(take_census(crew_, *memory_catalog("", lattice), {.has_observer = false}, {}),
                    kManyTimes);
}

Plan Engine::project(const Census& data, const Census* shifted, int ranks, double scale) const {
  const Crew crew{Communicator::without_mpi(ranks), crew_.threads, crew_.forced_teams};
  return joint_plan([&](const Weighting& own) {
    return Planner{own.request, own.survey.multiplied(scale), own.geometry, crew, resources_.memory}
        .plan(multiplied(data, scale), shifted);
  });
}

// Shared randoms are assigned once, so a further catalogue is planned as if they were few.
double Engine::further_seconds(const Census& data, int ranks) const {
  constexpr double kFew = 1e-3;
  const bool shares_randoms = geometry().keeps_randoms;
  const Plan plan = shares_randoms ? project(multiplied(data, 1 / kFew), nullptr, ranks, kFew)
                                   : project(data, nullptr, ranks);
  double seconds = plan.core_seconds;
  for (const PlannedStage& stage : plan.stages) {
    if (stage.name == "counts") seconds -= stage.core_seconds;
  }
  return seconds;
}

std::string Engine::describe_sharing(const Census& data, const Plan& plan) const {
  std::string text = describe_shares(plan_shares(geometry(), data, plan));
  for (const Weighting& own : weightings_) {
    for (const std::string& line : own.stages->sharing()) text += line + '\n';
  }
  return text;
}

}  // namespace skypoles
