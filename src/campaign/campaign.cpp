#include "campaign/campaign.hpp"

#include <algorithm>
#include <chrono>
#include <random>
#include <thread>

#include "campaign/continuity.hpp"
#include "campaign/groups.hpp"
#include "campaign/queue.hpp"

namespace skypoles {
namespace {

constexpr std::chrono::milliseconds kLongestPause{1000};

/// One job's part in a campaign. Functions without a group's communicator are collective on the
/// world.
class CampaignJob {
 public:
  CampaignJob(const Communicator& world, const CampaignRequest& request, const Observer& observer)
      : world_(world),
        request_(request),
        mocks_(request.mocks),
        observer_(observer),
        id_(world.root_value(mix(std::random_device()()) + std::random_device()())) {
    world_.on_root([&] {
      open_folder();
      continuity_->check_settings();
    });
  }

  CampaignOutcome run() {
    start_engine();
    world_.on_root([&] {
      folder_->record_roster(mocks_.names());
      folder_->sweep_results();
    });
    const CampaignStatus before = status();
    if (world_.root_value(before.done) < count_of(mocks_.names())) {
      share_out(world_.root_value(before.done));
    }
    outcome_.measured = world_.reduced(Reduction::sum, outcome_.measured);
    outcome_.failed = world_.reduced(Reduction::sum, outcome_.failed);
    world_.on_root([&] { folder_->sweep_results(); });
    outcome_.status = status();
    return outcome_;
  }

 private:
  void open_folder() {
    if (folder_) return;
    folder_.emplace(request_.folder, request_.claims);
    continuity_.emplace(*folder_, request_);
  }

  [[nodiscard]] CampaignStatus status() const {
    CampaignStatus status;
    world_.on_root([&] { status = folder_->status(mocks_.names()); });
    return status;
  }

  [[nodiscard]] CachePolicy cache(bool writes) const {
    return {CampaignFolder::cache_in(request_.folder), writes, !mocks_.has_own_randoms()};
  }

  /// A resumed campaign keeps its box and mesh, even if the randoms would now be fitted others.
  [[nodiscard]] Settings continued_settings() const {
    Settings settings = request_.settings;
    if (!world_.root_value(continuity_ && continuity_->has_results())) return settings;
    settings.box = world_.root_value(continuity_ ? continuity_->geometry().box : Vec3{});
    const Int3 mesh = world_.root_value(continuity_ ? continuity_->geometry().mesh : Int3{});
    if (mesh != Int3{}) settings.mesh = mesh;
    return settings;
  }

  void start_engine() {
    const Settings settings = continued_settings();
    const auto start = [&](Index mock) {
      return std::make_unique<Engine>(world_.handle(), settings, std::vector{mocks_.randoms(mock)},
                                      observer_, cache(true));
    };
    engine_ = mocks_.has_own_randoms() ? with_first_sound_mock(mocks_, start) : start(0);
    const Settings resolved = engine_->resolved_settings();
    world_.on_root([&] {
      const std::string warning =
          continuity_->check_randoms({.box = *resolved.box,
                                      .mesh = resolved.mesh.value_or(Int3{}),
                                      .randoms = {.digest = engine_->randoms_digest()}});
      if (!warning.empty() && observer_.warning) observer_.warning(warning);
    });
  }

  /// Collective on `comm`.
  [[nodiscard]] bool should_stop(const Communicator& comm, double seconds) const {
    return comm.reduced<Index>(Reduction::max, request_.should_stop(seconds) ? 1 : 0) == 1;
  }

  /// One job at a time checks the cache and fills it, with all its ranks. False if told to stop.
  bool fill_cache() {
    std::unique_ptr<Claim> claim;
    for (;; std::this_thread::sleep_for(kLongestPause / 10)) {
      if (should_stop(world_, 0)) return false;
      world_.on_root([&] { claim = folder_->claim_cache(); });
      if (world_.root_value(claim != nullptr)) break;
    }
    world_.on_root([&] { folder_->sweep_cache(); });
    engine_->prepare(!mocks_.has_own_randoms());
    return true;
  }

  void share_out(Index done_before) {
    const RankGroups groups = choose_groups(world_, request_, *engine_);
    outcome_.groups = groups.count;
    if (!fill_cache()) return;
    engine_->release();
    const OwnedCommunicator group = groups.split(world_);
    const Index start = count_of(mocks_.names()) * groups.own(world_) / groups.count;
    world_.agree_after_waiting([&] { work(group.view(), start, done_before); });
  }

  void work(const Communicator& group, Index start, Index done_before) {
    constexpr Index kWait = -1;
    constexpr Index kFinished = -2;
    std::optional<MockQueue> queue;
    group.on_root([&] {
      open_folder();
      queue.emplace(*folder_, mocks_.names(), start, id_);
    });
    Engine shared(group.handle(), *engine_, {}, cache(false));
    const Progress progress(observer_, "mocks");
    double longest = 0;
    for (std::chrono::milliseconds pause{1}; !should_stop(group, longest);) {
      std::optional<MockQueue::Ticket> ticket;
      group.on_root([&] { ticket = queue->next(); });
      const Index idle = queue && queue->size() == 0 ? kFinished : kWait;
      const Index mock = group.root_value(ticket ? ticket->mock : idle);
      if (mock == kFinished) return progress.report(1);
      if (mock == kWait) {
        std::this_thread::sleep_for(pause = std::min(2 * pause, kLongestPause));
        continue;
      }
      const Stopwatch watch;
      process(group, shared, mock);
      longest = std::max(longest, watch.seconds());
      const Index total = count_of(mocks_.names()) - done_before;
      if (queue) progress.report(fraction_of(total - queue->size(), total + 1));
    }
  }

  Measurement measure(const Communicator& group, Engine& shared, Index mock) const {
    const Stopwatch watch;
    const auto data = mocks_.data(group, mock);
    const double making = watch.seconds();
    if (!mocks_.has_own_randoms()) shared.prepare(true);
    Measurement measurement = mocks_.has_own_randoms()
                                  ? Engine(group.handle(), shared.resolved_settings(),
                                           {mocks_.randoms(mock)}, {}, cache(false))
                                        .measure(*data)
                                  : shared.measure(*data);
    measurement.seconds.emplace_back("mock", making);
    return measurement;
  }

  /// A broken mock is skipped, but a result that cannot be written ends the job.
  void process(const Communicator& group, Engine& shared, Index mock) {
    const std::string& name = mocks_.names()[mock];
    Measurement measurement;
    try {
      measurement = measure(group, shared, mock);
    } catch (const InputError& error) {
      return group.on_root([&] {
        folder_->record_failure(name, {id_, error.what()});
        if (request_.on_failure) request_.on_failure(name, error.what());
        ++outcome_.failed;
      });
    }
    group.on_root([&] {
      continuity_->write(mock, measurement);
      ++outcome_.measured;
    });
  }

  Communicator world_;
  const CampaignRequest& request_;
  const MockSet& mocks_;
  const Observer& observer_;
  Digest id_;
  std::optional<CampaignFolder> folder_;  ///< On each group's root, as is the next
  std::optional<Continuity> continuity_;
  std::unique_ptr<Engine> engine_;  ///< On all the ranks
  CampaignOutcome outcome_;
};

}  // namespace

CampaignOutcome run_campaign(const Communicator& world, const CampaignRequest& request,
                             const Observer& observer) {
  return CampaignJob(world, request, observer).run();
}

}  // namespace skypoles
