#include "campaign/campaign.hpp"

#include <random>

#include "campaign/audit.hpp"
#include "campaign/folder_settings.hpp"
#include "campaign/groups.hpp"
#include "campaign/queue.hpp"
#include "campaign/worker.hpp"
#include "parallel/peers.hpp"

namespace skypoles {
namespace {

/// One job's part in a campaign. Its functions are collective on the world.
class CampaignJob {
 public:
  CampaignJob(const Communicator& world, const CampaignRequest& request, const Observer& observer)
      : world_(world),
        request_(request),
        mocks_(request.mocks),
        observer_(observer),
        folder_(request.folder),
        audit_(world, folder_, mocks_, observer_),
        id_(world.root_value(mix(std::random_device()()) + std::random_device()())) {
    observer_.warning = [this, &observer](std::string_view text) {
      if (said_.emplace(text).second && observer.warning) observer.warning(text);
    };
  }

  CampaignOutcome run() {
    check_folder();
    world_.on_root([&] {
      folder_.record_roster(mocks_.names());
      folder_.sweep_results();
    });
    const Index done = world_.root_value(status().done);
    if (done < count_of(mocks_.names())) share_out(done);
    for (Index* count : {&outcome_.measured, &outcome_.failed, &outcome_.doubted}) {
      *count = world_.reduced(Reduction::sum, *count);
    }
    // Other jobs may have had other files under the same names.
    audit_.open_results();
    audit_.check_inputs();
    world_.on_root([&] { folder_.sweep_results(); });
    outcome_.status = status();
    return outcome_;
  }

 private:
  /// Refuses a folder whose results this job's would not be like. The quick checks come first.
  void check_folder() {
    folder_.make(world_);
    audit_.open_results();
    world_.on_root([&] { folder_settings_.emplace(folder_, mocks_).check_settings(); });
    const FolderSettings::Witness* witness =
        folder_settings_ && folder_settings_->witness() ? &*folder_settings_->witness() : nullptr;
    estimate_density(witness);
    start_engine(witness);
    audit_.check_inputs();
  }

  /// A resumed campaign keeps its n̄, whichever mocks it is now given. `witness` is on the root.
  void estimate_density(const FolderSettings::Witness* witness) {
    const bool has_any =
        witness != nullptr && (witness->origin.densities[0] || witness->origin.densities[1]);
    const std::string path = world_.from_root(has_any ? witness->path : "");
    DensityEstimates kept;
    world_.agree([&] {
      if (!path.empty()) {
        kept = read_origin(request_.folder / std::filesystem::path(path).filename()).densities;
      }
    });
    const Index first = world_.root_value(witness == nullptr ? 0 : witness->mock);
    origin_.densities = mocks_.estimate_density(world_, observer_, kept, first);
  }

  /// It keeps its box too, even if the randoms would now be fitted another, and a mesh that no
  /// accuracy chose.
  [[nodiscard]] Request continued_request(const FolderSettings::Witness* witness) const {
    Request continued = mocks_.request();
    const Vec3 box = world_.root_value(witness == nullptr ? Vec3{} : witness->result.box);
    const Int3 mesh = world_.root_value(
        witness == nullptr || witness->result.accuracy > 0 ? Int3{} : witness->result.mesh);
    continued.is_for_one_catalog = mocks_.has_own_randoms();
    if (box != Vec3{}) continued.settings.box = box;
    if (mesh != Int3{}) continued.settings.mesh = mesh;
    return continued;
  }

  void identify_shared_files(const FolderSettings::Witness* witness) {
    for (const std::string& role : mocks_.roles()) {
      if (mocks_.has_own(role)) continue;
      const std::vector<std::filesystem::path> files = mocks_.files(0, role);
      const Digest stamp = world_.root_value(stamp_of(files));
      const auto known =
          world_.root_value(witness == nullptr ? std::nullopt : witness->origin.identity(role));
      origin_.files[role] = known && known->stamp == stamp
                                ? *known
                                : FilesIdentity{stamp, contents_digest(world_, files)};
    }
  }

  void start_engine(const FolderSettings::Witness* witness) {
    const Request continued = continued_request(witness);
    const auto start = [&](Index mock) {
      return std::make_unique<Engine>(world_.handle(), continued, mocks_.randoms(world_, mock),
                                      observer_, cache_policy(request_, true));
    };
    identify_shared_files(witness);
    engine_ = mocks_.has_own_randoms() ? with_first_sound_mock(mocks_, start) : start(0);
    Digest digest = 0;
    world_.on_root([&] { digest = folder_settings_->enter(engine_->common_part(), origin_, id_); });
    engine_->adopt_randoms_digest(world_.root_value(digest));
  }

  [[nodiscard]] CampaignStatus status() const {
    CampaignStatus status;
    world_.on_root([&] { status = folder_.status(mocks_.names(), folder_.finished()); });
    return status;
  }

  /// One job at a time may write the cache, and no other waits for it. All its ranks fill a new
  /// one. Returns the claim, on the root, if this job has it.
  std::unique_ptr<Claim> fill_cache(const RankGroups& groups) {
    std::unique_ptr<Claim> claim;
    bool fills = false;
    world_.on_root([&] {
      if (!(claim = folder_.claim_cache())) return;
      folder_.sweep_cache();
      fills = mocks_.has_own_randoms() || (groups.count > 1 && !folder_.has_cache());
    });
    if (world_.root_value(fills)) engine_->prepare(!mocks_.has_own_randoms());
    engine_->reset_stages();
    return claim;
  }

  /// Those of the next round. A failure that could not be put on record is not tried again either.
  std::vector<Index> next_mocks() {
    std::vector<Index> mocks;
    world_.on_root_while_others_sleep([&] {
      mocks = free_mocks(folder_, mocks_.names(), id_, [&] { return request_.should_stop(0); });
    });
    mocks.resize(world_.root_value(mocks.size()));
    world_.reduce(Reduction::sum, mocks);
    std::vector<Index> has_failed(mocks_.names().size());
    for (const Index mock : outcome_.failed_mocks) has_failed[mock] = 1;
    world_.reduce(Reduction::max, has_failed);
    std::erase_if(mocks, [&](Index mock) { return has_failed[mock] == 1; });
    return mocks;
  }

  void share_out(Index done_before) {
    const RankGroups groups = choose_groups(world_, request_, *engine_);
    outcome_.groups = groups.count;
    if (world_.reduced<Index>(Reduction::max, request_.should_stop(0) ? 1 : 0) == 1) return;
    std::unique_ptr<Claim> cache_claim = fill_cache(groups);
    const OwnedCommunicator group = groups.split(world_);
    const Peers peers(world_, group.view());
    CachePolicy cache = cache_policy(
        request_, world_.root_value(cache_claim != nullptr) && groups.own(world_) == 0);
    cache.peers = &peers;
    const SharedWork shared{request_, folder_, *engine_, id_, origin_, observer_, said_};
    std::optional<MockWorker> worker;
    world_.agree_after_waiting([&] { worker.emplace(group.view(), shared, cache, outcome_); });
    cache_claim.reset();

    const Progress progress(observer_, "mocks");
    const auto part_left = [&](Index left) {
      return 1 - fraction_of(left, count_of(mocks_.names()) - done_before + 1);
    };
    for (Index goes_on = 1; goes_on == 1; goes_on = world_.reduced(Reduction::min, goes_on)) {
      const std::vector<Index> mocks = next_mocks();
      if (mocks.empty()) break;
      const Progress round = progress.part(part_left(count_of(mocks) + 1), part_left(1));
      world_.agree_after_waiting([&] {
        goes_on = worker->work_through(mocks, {groups.own(world_), groups.count}, round) ? 1 : 0;
      });
    }
    progress.report(1);
  }

  Communicator world_;
  const CampaignRequest& request_;
  MockSet& mocks_;
  std::set<std::string> said_;
  Observer observer_;  ///< It gives each warning once
  CampaignFolder folder_;
  Audit audit_;
  Digest id_;
  std::optional<FolderSettings> folder_settings_;  ///< On the root
  Origin origin_;
  std::unique_ptr<Engine> engine_;
  CampaignOutcome outcome_;
};

}  // namespace

CampaignOutcome run_campaign(const Communicator& world, const CampaignRequest& request,
                             const Observer& observer) {
  return CampaignJob(world, request, observer).run();
}

}  // namespace skypoles
