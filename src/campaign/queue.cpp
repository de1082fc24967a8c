#include "campaign/queue.hpp"

#include <algorithm>
#include <chrono>
#include <set>
#include <thread>

namespace skypoles {
namespace {

bool has_failed_in(const CampaignFolder& folder, const std::string& name, Digest job) {
  const auto failure = folder.failure(name);
  return failure && failure->job == job;
}

}  // namespace

MockQueue::MockQueue(const CampaignFolder& folder, std::span<const std::string> names,
                     std::span<const Index> mocks, Share group, Digest job)
    : folder_(folder),
      names_(names),
      mocks_(mocks),
      group_(group),
      job_(job),
      tries_left_(ceil_div(stretch().size(), 2)) {}

Range MockQueue::stretch() const {
  return even_part(count_of(mocks_), (group_.index + helped_) % group_.count, group_.count);
}

double MockQueue::fraction_done() const {
  return helped_ > 0 ? 1 : std::min(fraction_of(step_, stretch().size()), 1.0);
}

// The result is looked for again once the claim is held: a job writes it before it lets go.
std::unique_ptr<Claim> MockQueue::try_mock(Index mock) const {
  const std::string& name = names_[mock];
  if (folder_.is_finished(name)) return nullptr;
  auto claim = folder_.claim_mock(name);
  if (!claim || folder_.is_finished(name) || has_failed_in(folder_, name, job_)) return nullptr;
  return claim;
}

std::optional<MockQueue::Ticket> MockQueue::next() {
  constexpr int kPatience = 2;  // The misses in its own stretch before it leaps
  while (helped_ < group_.count && (helped_ == 0 || tries_left_ > 0)) {
    const Range own = stretch();
    if (step_ >= own.size()) {
      ++helped_;
      step_ = misses_in_turn_ = 0;
      continue;
    }
    const Index mock = mocks_[helped_ == 0 ? own.begin + step_ : own.end - 1 - step_];
    if (auto claim = try_mock(mock)) {
      ++step_;
      misses_in_turn_ = 0;
      return Ticket{mock, std::move(claim)};
    }
    step_ += Index{1} << std::max(misses_in_turn_++ - (helped_ == 0 ? kPatience : 0), 0);
    if (helped_ > 0) --tries_left_;
  }
  return std::nullopt;
}

std::vector<Index> free_mocks(const CampaignFolder& folder, std::span<const std::string> names,
                              Digest job, const std::function<bool()>& should_stop) {
  constexpr std::chrono::milliseconds kLongestPause{1000};
  for (std::chrono::milliseconds pause{1};;) {
    // In this order, a mock that is finished meanwhile is seen in one or the other.
    const std::set<Digest> held = folder.held_claims();
    const std::set<std::string> finished = folder.finished();
    const std::set<std::string> failed = folder.failed();
    std::vector<Index> free;
    const std::string* awaited = nullptr;
    for (Index i = 0; i < count_of(names); ++i) {
      const auto mock = static_cast<Index>((job % names.size() + i) % names.size());
      const std::string& name = names[mock];
      if (finished.contains(name) || (failed.contains(name) && has_failed_in(folder, name, job))) {
        continue;
      }
      if (held.contains(CampaignFolder::key_of_mock(name))) {
        awaited = &name;
      } else {
        free.push_back(mock);
      }
    }
    if (!free.empty() || awaited == nullptr) return free;
    while (folder.is_held(CampaignFolder::key_of_mock(*awaited))) {
      if (should_stop()) return {};
      std::this_thread::sleep_for(pause = std::min(2 * pause, kLongestPause));
    }
  }
}

}  // namespace skypoles
