#include "campaign/groups.hpp"

#include "core/refuse.hpp"
#include "core/text.hpp"

namespace skypoles {
namespace {

/// Collective. That of the first mock that can be read and lies in the box.
Census typical_census(const Communicator& world, const MockSet& mocks, Engine& engine) {
  return with_first_sound_mock(mocks, [&](Index mock) {
    Census census = engine.scan_data(*mocks.open(world, mock, "data"));
    engine.check_fits_box(census);
    return census;
  });
}

void check_making(const Communicator& comm, const MockSet& mocks, double kept, double limit) {
  const double needed = kept + mocks.bytes(comm.size());
  if (needed <= limit) return;
  refuse(
      "making a mock needs {} of memory on each of {} rank(s), and each has {}; use more nodes or "
      "a larger mock.cell",
      byte_size(needed), comm.size(), byte_size(limit));
}

/// Collective. Refuses groups that could not measure the mock.
void check_fit(const Communicator& world, RankGroups groups, const MockSet& mocks,
               const Engine& engine, const Census& data) {
  const OwnedCommunicator group = groups.split(world);
  world.agree_after_waiting([&] {
    const Plan plan = Engine(group.view().handle(), engine, {}, {}).plan(data);
    check_making(group.view(), mocks, plan.kept_memory, plan.memory_limit);
  });
}

}  // namespace

RankGroups choose_groups(const Communicator& world, const CampaignRequest& request,
                         Engine& engine) {
  check_making(world, request.mocks, 0, *engine.resolved_request().settings.memory);
  const Census data = typical_census(world, request.mocks, engine);
  static_cast<void>(engine.plan(data));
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
