#include "campaign/folder_settings.hpp"

#include "core/refuse.hpp"
#include "observable/files/stored_kind.hpp"

namespace skypoles {

FolderSettings::FolderSettings(const CampaignFolder& folder, const MockSet& mocks)
    : folder_(folder), mocks_(mocks) {
  find_witness();
}

bool FolderSettings::try_witness(const std::string& name, std::optional<Index> mock) {
  const std::filesystem::path path = CampaignFolder::result_in(folder_.path(), name);
  try {
    witness_ = {path, mock.value_or(0), load_result(path), read_origin(path)};
    return true;
  } catch (const InputError&) {
    // A whole result that cannot be read would otherwise let any settings pass.
    if (mock && folder_.is_finished(name) && !is_cut_short(path)) throw;
    return false;
  }
}

// One of this job's own mocks is the better witness. Any other file may not be a result at all.
void FolderSettings::find_witness() {
  const std::set<std::string> finished = folder_.finished();
  for (Index mock = 0; mock < count_of(mocks_.names()); ++mock) {
    const std::string& name = mocks_.names()[mock];
    if (finished.contains(name) && try_witness(name, mock)) return;
  }
  for (const std::string& name : finished) {
    if (try_witness(name, std::nullopt)) return;
  }
}

void FolderSettings::check_settings(const Result& fitted) const {
  const std::string difference = mocks_.difference(witness_->result, fitted);
  if (difference.empty()) return;
  refuse("the results in {} were measured with other settings: {}; use those, or another folder",
         folder_.path().string(), difference);
}

void FolderSettings::check_settings() const {
  if (witness_) check_settings(witness_->result);
}

// Another processor or compiler may round positions on the sky otherwise, and change their digest.
bool FolderSettings::are_same_randoms(const Result& fitted, const FilesIdentity& files) const {
  const auto& [path, mock, result, origin] = *witness_;
  const Digest before = result.randoms().digest;
  if (before == fitted.randoms().digest) return true;
  if (!agree_to_rounding(randoms_summary(result), randoms_summary(fitted))) {
    return false;
  }
  if (const auto identity = origin.identity("randoms")) return identity->contents == files.contents;
  return before == 0 || (are_older_than(mocks_.files(0, "randoms"), path) &&
                         mocks_.other_files(0, "randoms", result).empty());
}

Digest FolderSettings::check_shared(const Result& fitted, const Origin& origin) const {
  if (!witness_) return fitted.randoms().digest;
  check_settings(fitted);
  for (const std::string& role : mocks_.roles()) {
    if (role == "randoms" || mocks_.has_own(role)) continue;
    const auto before = witness_->origin.identity(role);
    if (!before || before->contents == origin.files.at(role).contents) continue;
    refuse(
        "the shared {} in {} have changed since {} was measured; restore them, or use another "
        "folder",
        role, mocks_.files(0, role).front().string(), witness_->path.string());
  }
  if (mocks_.has_own("randoms")) return fitted.randoms().digest;
  if (!are_same_randoms(fitted, origin.files.at("randoms"))) {
    const std::string names = mocks_.other_files(0, "randoms", witness_->result);
    refuse("the randoms have changed since {} was measured{}; restore them, or use another folder",
           witness_->path.string(), names.empty() ? "" : " (" + names + ")");
  }
  const Digest before = witness_->result.randoms().digest;
  return before == 0 ? fitted.randoms().digest : before;
}

// A job that ends meanwhile leaves its results, if it has any, so those are sought last.
Digest FolderSettings::enter(const Result& fitted, const Origin& origin, Digest job) {
  if (witness_) return check_shared(fitted, origin);
  presence_ = folder_.claim_job(job);
  Result sample = fitted;
  sample.config = mocks_.config(0, sample);
  write_mock_result(folder_.sample_of(job), sample, origin);
  if (const std::optional<Digest> earlier = folder_.join_line(job)) {
    const std::filesystem::path path = folder_.sample_of(*earlier);
    witness_ = {path, 0, load_result(path), read_origin(path)};
  }
  find_witness();
  return check_shared(fitted, origin);
}

}  // namespace skypoles
