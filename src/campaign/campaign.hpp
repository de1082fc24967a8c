#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "campaign/folder.hpp"
#include "campaign/mocks/mock_set.hpp"
#include "observable/files/result_file.hpp"
#include "parallel/communicator.hpp"
#include "skypoles/core/observer.hpp"

namespace skypoles {

struct CampaignRequest {
  std::filesystem::path folder;
  MockSet& mocks;
  std::optional<int> ranks_per_mock{};

  /// Asked before each mock, with the seconds that the longest has taken: whether to stop here.
  std::function<bool(double seconds)> should_stop = [](double) { return false; };

  /// Called on one rank of the group that meets a broken mock.
  std::function<void(const std::string& name, const std::string& cause)> on_failure{};
  /// Likewise for the first few mocks of each group that earn a warning.
  std::function<void(const std::string& name, const std::string& warning)> on_warning{};
};

struct CampaignOutcome {
  CampaignStatus status;  ///< On the root
  Index measured = 0;     ///< By this job, as are the next two
  Index failed = 0;
  Index doubted = 0;  ///< Measured, with a warning
  int groups = 0;
  std::vector<Index> failed_mocks{};  ///< By this rank's group
};

/// Collective. Measures the mocks that have no result yet. It returns once all are finished or have
/// failed, here or in other jobs, or once it is told to stop.
CampaignOutcome run_campaign(const Communicator& world, const CampaignRequest& request,
                             const Observer& observer);

}  // namespace skypoles
