#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "campaign/folder.hpp"
#include "parallel/communicator.hpp"
#include "skypoles/catalog/catalog.hpp"
#include "skypoles/core/observer.hpp"
#include "skypoles/estimators/settings.hpp"
#include "skypoles/results/result_file.hpp"

namespace skypoles {

/// The mocks of a campaign, which every rank knows alike.
class MockSet {
 public:
  virtual ~MockSet() = default;

  [[nodiscard]] virtual const std::vector<std::string>& names() const = 0;

  /// Collective. Call it first: mocks that need an n̄ and have none all take that of the first.
  virtual void estimate_density(const Communicator& /*world*/, const Observer& /*observer*/) {}

  /// Collective.
  [[nodiscard]] virtual std::shared_ptr<const Catalog> data(const Communicator& comm,
                                                            Index mock) const = 0;

  /// What data() takes on each of so many ranks.
  [[nodiscard]] virtual double bytes(int ranks) const = 0;

  [[nodiscard]] virtual bool has_own_randoms() const = 0;
  /// Null for a periodic box.
  [[nodiscard]] virtual std::shared_ptr<const Catalog> randoms(Index mock) const = 0;

  /// The settings that a mock's result records.
  [[nodiscard]] virtual std::string config(Index mock, const Measurement& measurement) const = 0;

  /// How the settings differ from those of a finished mock, in words, or nothing. A box or mesh
  /// that was not given is that of `fitted`. The names of the randoms' files count only if
  /// `by_files`.
  [[nodiscard]] virtual std::string difference(const std::string& name,
                                               const StoredResult& finished,
                                               const Measurement& fitted, bool by_files) const = 0;
};

struct CampaignRequest {
  std::filesystem::path folder;
  Settings settings;
  const MockSet& mocks;
  std::optional<int> ranks_per_mock{};
  ClaimMethod claims = ClaimMethod::automatic;

  /// Asked before each mock, with the seconds that the longest has taken: whether to stop here.
  std::function<bool(double seconds)> should_stop = [](double) { return false; };

  /// Called on one rank of the group that meets a broken mock.
  std::function<void(const std::string& name, const std::string& cause)> on_failure{};
};

struct CampaignOutcome {
  CampaignStatus status;  ///< On the root
  Index measured = 0;     ///< By this job, as is the next
  Index failed = 0;
  int groups = 0;
};

/// Collective. Measures the mocks that have no result yet. It returns once all are finished or have
/// failed, here or in other jobs, or once it is told to stop.
CampaignOutcome run_campaign(const Communicator& world, const CampaignRequest& request,
                             const Observer& observer);

}  // namespace skypoles
