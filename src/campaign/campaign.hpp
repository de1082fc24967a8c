#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "campaign/folder.hpp"
#include "catalog/density_estimate.hpp"
#include "observable/result_file.hpp"
#include "parallel/communicator.hpp"
#include "run/request.hpp"
#include "skypoles/catalog/catalog.hpp"
#include "skypoles/core/observer.hpp"

namespace skypoles {

/// The mocks of a campaign, which every rank knows alike.
class MockSet {
 public:
  virtual ~MockSet() = default;

  [[nodiscard]] virtual const std::vector<std::string>& names() const = 0;
  /// What is measured of each.
  [[nodiscard]] virtual const Request& request() const = 0;

  /// Collective. Call it before opening a catalogue. Mocks that need an n̄ and have none all take
  /// one estimate, which it returns: `kept` if there is one, or else that of a mock from `first`
  /// on.
  virtual std::optional<DensityEstimate> estimate_density(
      const Communicator& /*world*/, const Observer& /*observer*/,
      const std::optional<DensityEstimate>& /*kept*/, Index /*first*/) {
    return std::nullopt;
  }

  /// Whether they are made in memory.
  [[nodiscard]] virtual bool are_made() const = 0;
  /// All that the data, or the randoms, are read or made from.
  [[nodiscard]] virtual std::vector<std::filesystem::path> data_files(Index mock) const = 0;
  [[nodiscard]] virtual std::vector<std::filesystem::path> randoms_files(Index mock) const = 0;

  /// Collective.
  [[nodiscard]] virtual std::shared_ptr<const Catalog> data(const Communicator& comm,
                                                            Index mock) const = 0;

  /// What data() takes on each of so many ranks.
  [[nodiscard]] virtual double bytes(int ranks) const = 0;

  [[nodiscard]] virtual bool has_own_randoms() const = 0;
  /// Null for a periodic box.
  [[nodiscard]] virtual std::shared_ptr<const Catalog> randoms(Index mock) const = 0;

  /// The settings that a mock's result records.
  [[nodiscard]] virtual std::string config(Index mock, const Result& result) const = 0;

  /// How the settings differ from a finished mock's, in words, or nothing. A box or mesh that was
  /// not given is that of `fitted`. The names of the catalogues' files do not count.
  [[nodiscard]] virtual std::string difference(const Result& finished,
                                               const Result& fitted) const = 0;
  /// The same for those names alone, of the "data" or the "randoms".
  [[nodiscard]] virtual std::string other_files(Index mock, const std::string& role,
                                                const Result& finished) const = 0;
};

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
};

/// Collective. Measures the mocks that have no result yet. It returns once all are finished or have
/// failed, here or in other jobs, or once it is told to stop.
CampaignOutcome run_campaign(const Communicator& world, const CampaignRequest& request,
                             const Observer& observer);

}  // namespace skypoles
