#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "campaign/folder.hpp"
#include "core/timer.hpp"

namespace skypoles {

/// The mocks that one group has yet to see finished. Groups share no counter, only the folder: each
/// goes round the list from its own start, and takes what nobody has done or holds.
class MockQueue {
 public:
  struct Ticket {
    Index mock;
    std::unique_ptr<Claim> claim;
  };

  /// The folder and the names must outlive it. A mock that has failed in this `job` is passed over.
  MockQueue(const CampaignFolder& folder, std::span<const std::string> names, Index start,
            Digest job);

  /// Nothing if all that remain are held by others. They stay in the queue, in case those die.
  std::optional<Ticket> next();

  [[nodiscard]] Index size() const { return count_of(pending_); }

 private:
  void drop_finished();
  [[nodiscard]] bool is_settled(const std::string& name) const;

  const CampaignFolder& folder_;
  std::span<const std::string> names_;
  Digest job_;
  std::deque<Index> pending_;
  Stopwatch since_listing_;
  double listing_seconds_ = 0;
};

}  // namespace skypoles
