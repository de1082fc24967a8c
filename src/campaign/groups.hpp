#pragma once

#include <algorithm>
#include <exception>

#include "campaign/campaign.hpp"
#include "run/engine.hpp"

namespace skypoles {

/// Ranks that measure one mock together. Neighbours share a group, and so tend to share a node.
struct RankGroups {
  int count = 1;

  /// Spare ranks make some groups larger.
  static RankGroups of_at_least(int ranks, const Communicator& world) {
    return {std::max(1, world.size() / ranks)};
  }

  [[nodiscard]] int own(const Communicator& world) const {
    return static_cast<int>(Index{world.rank()} * count / world.size());
  }
  [[nodiscard]] OwnedCommunicator split(const Communicator& world) const {
    return OwnedCommunicator::split(world, own(world));
  }
};

/// Collective. The groups that were asked for, or else the smallest whose memory holds a mock.
RankGroups choose_groups(const Communicator& world, const CampaignRequest& request, Engine& engine);

/// What a campaign would take.
struct CampaignPlan {
  Plan first_mock;  ///< On one group
  int groups;
  double further_seconds;  ///< Of one core, for each other mock
};

/// Collective. For these ranks, or for so many others. It writes nothing.
CampaignPlan plan_campaign(const Communicator& world, const CampaignRequest& request,
                           std::optional<int> ranks, const Observer& observer);

/// Collective. Returns try_mock(i) for the first of a few mocks from `start` on that is not
/// refused, and otherwise throws the first one's refusal.
template <class Try>
auto with_first_sound_mock(const MockSet& mocks, Try try_mock, Index start = 0) {
  constexpr Index kMostTried = 20;
  std::exception_ptr first;
  for (Index mock = 0; mock < std::min(kMostTried, count_of(mocks.names())); ++mock) {
    try {
      return try_mock((start + mock) % count_of(mocks.names()));
    } catch (const InputError&) {
      if (!first) first = std::current_exception();
    }
  }
  std::rethrow_exception(first);
}

}  // namespace skypoles
