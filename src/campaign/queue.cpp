#include "campaign/queue.hpp"

#include <set>
#include <utility>

namespace skypoles {

MockQueue::MockQueue(const CampaignFolder& folder, std::span<const std::string> names, Index start,
                     Digest job)
    : folder_(folder), names_(names), job_(job) {
  for (Index i = 0; i < count_of(names); ++i) pending_.push_back((start + i) % count_of(names));
  drop_finished();
}

// One listing spares a cluster's file system a request for each mock, but it is made seldom.
void MockQueue::drop_finished() {
  if (since_listing_.seconds() < 50 * listing_seconds_) return;
  const Stopwatch watch;
  const std::set<std::string> finished = folder_.finished();
  std::erase_if(pending_, [&](Index mock) { return finished.contains(names_[mock]); });
  listing_seconds_ = watch.seconds();
  since_listing_ = {};
}

bool MockQueue::is_settled(const std::string& name) const {
  if (folder_.is_finished(name)) return true;
  const auto failure = folder_.failure(name);
  return failure && failure->job == job_;
}

std::optional<MockQueue::Ticket> MockQueue::next() {
  drop_finished();
  for (Index left = size(); left > 0; --left) {
    const Index mock = pending_.front();
    pending_.pop_front();
    // The claim comes first: a job writes its result before it lets go.
    auto claim = folder_.claim_mock(names_[mock]);
    if (is_settled(names_[mock])) continue;
    if (claim) return Ticket{mock, std::move(claim)};
    pending_.push_back(mock);
  }
  return std::nullopt;
}

}  // namespace skypoles
