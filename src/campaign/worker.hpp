#pragma once

#include <set>
#include <string>

#include "campaign/campaign.hpp"
#include "campaign/origin.hpp"
#include "run/engine.hpp"

namespace skypoles {

/// What a job's groups all start from.
struct SharedWork {
  const CampaignRequest& request;
  const CampaignFolder& folder;
  const Engine& engine;
  Digest job;
  Origin origin;                      ///< Of what the mocks have in common
  const std::set<std::string>& said;  ///< The warnings that the job has given already
};

CachePolicy cache_policy(const CampaignRequest& request, bool writes);

/// Collective. Whether any rank has been told to stop before work that takes so long.
bool should_stop(const Communicator& comm, const CampaignRequest& request, double seconds);

/// Collective on the group. Measures mocks from `start` on until none is left, or it is told to
/// stop. Adds what it does to the outcome on the group's root.
void work_through_mocks(const Communicator& group, const SharedWork& shared, Index start,
                        const std::function<void(Index left)>& report, CampaignOutcome& outcome);

}  // namespace skypoles
