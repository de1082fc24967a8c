#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "campaign/folder.hpp"
#include "skypoles/catalog/catalog.hpp"

namespace skypoles {

/// One group's way through a list of mocks. Groups share no counter, only the folder. Each has a
/// stretch of the list, and then helps the groups after it, from the ends of theirs. It leaps over
/// runs that others have taken, and gives up after a few tries for each mock of its own, so the
/// file operations for a mock do not grow with the groups. What it misses is left for the next
/// round.
class MockQueue {
 public:
  struct Ticket {
    Index mock;
    std::unique_ptr<Claim> claim;
  };

  /// All must outlive it. `mocks` are places among the names. One that has failed in this `job` is
  /// passed over.
  MockQueue(const CampaignFolder& folder, std::span<const std::string> names,
            std::span<const Index> mocks, Share group, Digest job);

  /// Nothing at the end of the round.
  std::optional<Ticket> next();

  /// Of its own stretch.
  [[nodiscard]] double fraction_done() const;

 private:
  [[nodiscard]] Range stretch() const;
  [[nodiscard]] std::unique_ptr<Claim> try_mock(Index mock) const;

  const CampaignFolder& folder_;
  std::span<const std::string> names_;
  std::span<const Index> mocks_;
  Share group_;
  Digest job_;
  int helped_ = 0;  ///< How many groups on the present stretch is; 0 for its own
  Index step_ = 0;  ///< Along that stretch
  int misses_in_turn_ = 0;
  Index tries_left_;  ///< That may miss, in others' stretches
};

/// The mocks that are neither finished, nor failed in this job, nor held by another. They start at
/// a place that differs between jobs. While others hold all that remain, it waits, in case those
/// die. It returns none if there are none, or if `should_stop`.
std::vector<Index> free_mocks(const CampaignFolder& folder, std::span<const std::string> names,
                              Digest job, const std::function<bool()>& should_stop);

}  // namespace skypoles
