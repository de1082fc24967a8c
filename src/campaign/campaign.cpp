#include "campaign/campaign.hpp"

#include <chrono>
#include <random>
#include <thread>

#include "campaign/audit.hpp"
#include "campaign/folder_settings.hpp"
#include "campaign/groups.hpp"
#include "campaign/worker.hpp"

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
    world_.on_root(
        [&] { digest = folder_settings_->check_shared(engine_->common_part(), origin_); });
    engine_->adopt_randoms_digest(world_.root_value(digest));
  }

  [[nodiscard]] CampaignStatus status() const {
    CampaignStatus status;
    world_.on_root([&] { status = folder_.status(mocks_.names(), folder_.finished()); });
    return status;
  }

  /// One job at a time checks the cache and fills it, with all its ranks. False if told to stop.
  bool fill_cache() {
    std::unique_ptr<Claim> claim;
    for (;; std::this_thread::sleep_for(std::chrono::milliseconds(100))) {
      if (should_stop(world_, request_, 0)) return false;
      world_.on_root([&] { claim = folder_.claim_cache(); });
      if (world_.root_value(claim != nullptr)) break;
    }
    world_.on_root([&] { folder_.sweep_cache(); });
    engine_->prepare(!mocks_.has_own_randoms());
    return true;
  }

  void share_out(Index done_before) {
    const RankGroups groups = choose_groups(world_, request_, *engine_);
    outcome_.groups = groups.count;
    if (!fill_cache()) return;
    engine_->release();
    const OwnedCommunicator group = groups.split(world_);
    const Index count = count_of(mocks_.names());
    const SharedWork shared{request_, folder_, *engine_, id_, origin_, said_};
    const Progress progress(observer_, "mocks");
    const auto report = [&](Index left) {
      progress.report(fraction_of(count - done_before - left, count - done_before + 1));
    };
    world_.agree_after_waiting([&] {
      work_through_mocks(group.view(), shared, count * groups.own(world_) / groups.count, report,
                         outcome_);
    });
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
