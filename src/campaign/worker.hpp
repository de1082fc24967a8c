#pragma once

#include <optional>
#include <set>
#include <span>
#include <string>

#include "campaign/campaign.hpp"
#include "run/engine.hpp"
#include "run/provenance/origin.hpp"

namespace skypoles {

/// What a job's groups all start from.
struct SharedWork {
  const CampaignRequest& request;
  const CampaignFolder& folder;
  const Engine& engine;
  Digest job;
  Origin origin;  ///< Of what the mocks have in common
  const Observer& observer;
  const std::set<std::string>& said;  ///< The warnings that the job has given already
};

CachePolicy cache_policy(const CampaignRequest& request, bool writes);

/// Measures mocks with one group of ranks, on which all its functions are collective. It adds what
/// it does to the outcome on the group's root.
class MockWorker {
 public:
  /// All must outlive it. It is collective on the cache's peers too.
  MockWorker(const Communicator& group, const SharedWork& shared, const CachePolicy& cache,
             CampaignOutcome& outcome);

  /// Takes its part of a round of mocks, as this one of the groups. False if it is told to stop.
  bool work_through(std::span<const Index> mocks, Share place, const Progress& progress);

 private:
  /// A broken mock is skipped, but a result that cannot be written ends the job.
  void process(Index mock);
  Result measure(Index mock);
  void write(Index mock, Result result) const;
  void pass_on_warnings(const std::string& name);
  [[nodiscard]] Observer listener();

  Communicator group_;
  const SharedWork& shared_;
  const MockSet& mocks_;
  CampaignOutcome& outcome_;
  std::optional<Origin> origin_;  ///< Of the mock in hand; none before the first
  double longest_ = 0;            ///< Of the mocks' times, in seconds
  Engine engine_;
};

}  // namespace skypoles
