#include "campaign/worker.hpp"

#include <algorithm>
#include <chrono>
#include <optional>
#include <thread>
#include <utility>

#include "campaign/folder_settings.hpp"
#include "campaign/queue.hpp"

namespace skypoles {
namespace {

/// Measures mocks with one group of ranks, on which all its functions are collective.
class MockWorker {
 public:
  MockWorker(const Communicator& group, const SharedWork& shared, CampaignOutcome& outcome)
      : group_(group),
        shared_(shared),
        mocks_(shared.request.mocks),
        outcome_(outcome),
        engine_(group.handle(), shared.engine, listener(), cache_policy(shared.request, false)) {
    group_.on_root([&] { folder_settings_.emplace(shared.folder, mocks_); });
  }

  /// A broken mock is skipped, but a result that cannot be written ends the job.
  void process(Index mock) {
    const std::string& name = mocks_.names()[mock];
    Result result;
    try {
      result = measure(mock);
    } catch (const InputError& error) {
      return group_.on_root([&] {
        shared_.folder.record_failure(name, {shared_.job, error.what()});
        if (shared_.request.on_failure) shared_.request.on_failure(name, error.what());
        ++outcome_.failed;
      });
    }
    group_.on_root([&] {
      folder_settings_->write(mock, std::move(result), origin_);
      ++outcome_.measured;
      pass_on_warnings(name);
    });
  }

 private:
  Observer listener() {
    return {.warning = [this](std::string_view text) { origin_.warnings.emplace_back(text); }};
  }

  [[nodiscard]] FilesIdentity identify(FileSpan files) const {
    return {stamp_of(files), contents_digest(group_, files)};
  }

  Result measure(Index mock) {
    if (!mocks_.has_own_randoms()) engine_.prepare(true);
    origin_ = shared_.origin;
    const Stopwatch watch;
    for (const std::string& role : mocks_.roles()) {
      if (mocks_.has_own(role)) origin_.files[role] = identify(mocks_.files(mock, role));
    }
    const std::vector<TracerInput> inputs = mocks_.inputs(group_, mock);
    const double making = watch.seconds();
    Result result = mocks_.has_own_randoms() ? Engine(group_.handle(), engine_.resolved_request(),
                                                      mocks_.randoms(group_, mock), listener(),
                                                      cache_policy(shared_.request, false))
                                                   .measure(inputs)
                                             : engine_.measure(inputs);
    result.seconds.emplace_back("mock", making);
    return result;
  }

  void pass_on_warnings(const std::string& name) {
    constexpr Index kMostNamed = 3;
    std::erase_if(origin_.warnings,
                  [&](const std::string& text) { return shared_.said.contains(text); });
    if (origin_.warnings.empty() || ++outcome_.doubted > kMostNamed ||
        !shared_.request.on_warning) {
      return;
    }
    for (const std::string& warning : origin_.warnings) shared_.request.on_warning(name, warning);
  }

  Communicator group_;
  const SharedWork& shared_;
  const MockSet& mocks_;
  CampaignOutcome& outcome_;
  Origin origin_;  ///< Of the mock in hand
  Engine engine_;
  std::optional<FolderSettings> folder_settings_;  ///< On the root
};

}  // namespace

CachePolicy cache_policy(const CampaignRequest& request, bool writes) {
  return {CampaignFolder::cache_in(request.folder), writes, !request.mocks.has_own_randoms()};
}

bool should_stop(const Communicator& comm, const CampaignRequest& request, double seconds) {
  return comm.reduced<Index>(Reduction::max, request.should_stop(seconds) ? 1 : 0) == 1;
}

void work_through_mocks(const Communicator& group, const SharedWork& shared, Index start,
                        const std::function<void(Index left)>& report, CampaignOutcome& outcome) {
  constexpr std::chrono::milliseconds kLongestPause{1000};
  constexpr Index kWait = -1;
  constexpr Index kFinished = -2;
  std::optional<MockQueue> queue;
  group.on_root(
      [&] { queue.emplace(shared.folder, shared.request.mocks.names(), start, shared.job); });
  MockWorker worker(group, shared, outcome);
  double longest = 0;
  for (std::chrono::milliseconds pause{1}; !should_stop(group, shared.request, longest);) {
    std::optional<MockQueue::Ticket> ticket;
    group.on_root([&] { ticket = queue->next(); });
    const Index idle = queue && queue->size() == 0 ? kFinished : kWait;
    const Index mock = group.root_value(ticket ? ticket->mock : idle);
    if (mock == kFinished) return;
    if (mock == kWait) {
      std::this_thread::sleep_for(pause = std::min(2 * pause, kLongestPause));
      continue;
    }
    const Stopwatch watch;
    worker.process(mock);
    longest = std::max(longest, watch.seconds());
    if (queue) report(queue->size());
  }
}

}  // namespace skypoles
