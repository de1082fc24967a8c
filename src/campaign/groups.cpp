#include "campaign/groups.hpp"

namespace skypoles {
namespace {

/// Collective. That of the first mock that can be read and lies in the box.
Census typical_census(const Communicator& world, const MockSet& mocks, Engine& engine) {
  return with_first_sound_mock(mocks, [&](Index mock) {
    Census census = engine.scan_data(*mocks.open(world, mock, "data"));
    engine.planner().check_fits_box(census);
    return census;
  });
}

/// Collective. Refuses groups that could not measure the mock.
void check_fit(const Communicator& world, RankGroups groups, const MockSet& mocks,
               const Engine& engine, const Census& data) {
  const OwnedCommunicator group = groups.split(world);
  world.agree_after_waiting([&] {
    const Engine own(group.view().handle(), engine, {}, {});
    static_cast<void>(own.plan(data, nullptr, mocks.bytes(group.view().size())));
  });
}

}  // namespace

CampaignPlan plan_campaign(const Communicator& world, const CampaignRequest& request,
                           std::optional<int> ranks, const Observer& observer) {
  MockSet& mocks = request.mocks;
  mocks.estimate_density(world, observer, {}, 0);
  Request measured = mocks.request();
  measured.is_for_one_catalog = mocks.has_own_randoms();
  const auto engine = with_first_sound_mock(mocks, [&](Index mock) {
    return std::make_unique<Engine>(world.handle(), measured, mocks.randoms(world, mock), observer);
  });
  const Census data = typical_census(world, mocks, *engine);
  if (!ranks) static_cast<void>(engine->plan(data, nullptr, mocks.bytes(world.size())));
  const int all = ranks.value_or(world.size());
  for (int least = request.ranks_per_mock.value_or(1);; least += 1 + least / 8) {
    const int groups = std::max(1, all / least);
    Plan plan = engine->project(data, nullptr, all / groups);
    const double making = mocks.bytes(plan.ranks);
    if (making > 0) plan.memory = std::max(plan.memory, plan.kept_memory + making);
    if (groups == 1 || request.ranks_per_mock || plan.memory <= plan.memory_limit) {
      return {plan, groups, engine->further_seconds(data, plan.ranks)};
    }
  }
}

RankGroups choose_groups(const Communicator& world, const CampaignRequest& request,
                         Engine& engine) {
  const double making = request.mocks.bytes(world.size());
  // Not even one mock may be made to plan with.
  if (making > 0 && kProgramBytes + making > *engine.resolved_request().settings.memory) {
    static_cast<void>(engine.plan(engine.stand_in_for_data(), nullptr, making));
  }
  const Census data = typical_census(world, request.mocks, engine);
  static_cast<void>(engine.plan(data, nullptr, making));
  if (request.ranks_per_mock) {
    const RankGroups groups = RankGroups::of_at_least(*request.ranks_per_mock, world);
    check_fit(world, groups, request.mocks, engine, data);
    return groups;
  }
  for (int ranks = 1; 2 * ranks <= world.size(); ranks += 1 + ranks / 8) {
    const RankGroups groups = RankGroups::of_at_least(ranks, world);
    try {
      check_fit(world, groups, request.mocks, engine, data);
      return groups;
    } catch (const InputError&) {
      continue;
    }
  }
  check_fit(world, {}, request.mocks, engine, data);
  return {};
}

}  // namespace skypoles
