#include "campaign/worker.hpp"

#include <algorithm>
#include <utility>

#include "campaign/queue.hpp"

namespace skypoles {

CachePolicy cache_policy(const CampaignRequest& request, bool writes) {
  return {CampaignFolder::cache_in(request.folder), writes, !request.mocks.has_own_randoms()};
}

MockWorker::MockWorker(const Communicator& group, const SharedWork& shared,
                       const CachePolicy& cache, CampaignOutcome& outcome)
    : group_(group),
      shared_(shared),
      mocks_(shared.request.mocks),
      outcome_(outcome),
      engine_(group.handle(), shared.engine, listener(), cache) {
  if (!mocks_.has_own_randoms()) engine_.prepare(true);
}

Observer MockWorker::listener() {
  return {.progress =
              [this](std::string_view task, double fraction) {
                if (!origin_ && shared_.observer.progress) {
                  shared_.observer.progress(task, fraction);
                }
              },
          .warning =
              [this](std::string_view text) {
                origin_ ? static_cast<void>(origin_->warnings.emplace_back(text))
                        : shared_.observer.warning(text);
              }};
}

bool MockWorker::work_through(std::span<const Index> mocks, Share place, const Progress& progress) {
  MockQueue queue(shared_.folder, mocks_.names(), mocks, place, shared_.job);
  while (group_.reduced<Index>(Reduction::max, shared_.request.should_stop(longest_) ? 1 : 0) ==
         0) {
    std::optional<MockQueue::Ticket> ticket;
    group_.on_root([&] { ticket = queue.next(); });
    const Index mock = group_.root_value(ticket ? ticket->mock : -1);
    if (mock < 0) return true;
    const Stopwatch watch;
    process(mock);
    longest_ = std::max(longest_, watch.seconds());
    progress.report(queue.fraction_done());
  }
  return false;
}

void MockWorker::process(Index mock) {
  const std::string& name = mocks_.names()[mock];
  Result result;
  try {
    result = measure(mock);
  } catch (const InputError& error) {
    return group_.on_root([&] {
      shared_.folder.record_failure(name, {shared_.job, error.what()});
      if (shared_.request.on_failure) shared_.request.on_failure(name, error.what());
      ++outcome_.failed;
      outcome_.failed_mocks.push_back(mock);
    });
  }
  group_.on_root([&] {
    write(mock, std::move(result));
    ++outcome_.measured;
    pass_on_warnings(name);
  });
}

Result MockWorker::measure(Index mock) {
  origin_ = shared_.origin;
  const Stopwatch watch;
  for (const std::string& role : mocks_.roles()) {
    if (!mocks_.has_own(role)) continue;
    const auto files = mocks_.files(mock, role);
    origin_->files[role] = {stamp_of(files), contents_digest(group_, files)};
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

// If another job has written it meanwhile, that result stands.
void MockWorker::write(Index mock, Result result) const {
  if (!mocks_.has_own("randoms")) {
    result.tracers[0].randoms.digest = engine_.common_part().randoms().digest;
  }
  result.config = mocks_.config(mock, result);
  const std::string& name = mocks_.names()[mock];
  try {
    write_mock_result(CampaignFolder::result_in(shared_.folder.path(), name), result, *origin_);
  } catch (const InputError&) {
    if (!shared_.folder.is_finished(name)) throw;
  }
  shared_.folder.clear_failure(name);
}

void MockWorker::pass_on_warnings(const std::string& name) {
  constexpr Index kMostNamed = 3;
  std::vector<std::string>& warnings = origin_->warnings;
  std::erase_if(warnings, [&](const std::string& text) { return shared_.said.contains(text); });
  if (warnings.empty() || ++outcome_.doubted > kMostNamed || !shared_.request.on_warning) return;
  for (const std::string& warning : warnings) shared_.request.on_warning(name, warning);
}

}  // namespace skypoles
