#include "campaign/continuity.hpp"

#include <chrono>
#include <thread>

#include "core/refuse.hpp"

namespace skypoles {

Continuity::Continuity(const CampaignFolder& folder, const MockSet& mocks)
    : folder_(folder), mocks_(mocks) {
  find_witness();
}

bool Continuity::try_witness(const std::string& name, Index mock) {
  const std::filesystem::path path = CampaignFolder::result_in(folder_.path(), name);
  try {
    witness_ = {path, mock, read_result(path), read_origin(path)};
    return true;
  } catch (const InputError&) {
    return false;
  }
}

// One of this job's own mocks is the better witness. Any other file may not be a result at all.
void Continuity::find_witness() {
  const std::set<std::string> finished = folder_.finished();
  for (Index mock = 0; mock < count_of(mocks_.names()); ++mock) {
    const std::string& name = mocks_.names()[mock];
    if (finished.contains(name) && try_witness(name, mock)) return;
  }
  for (const std::string& name : finished) {
    if (try_witness(name, 0)) return;
  }
}

void Continuity::check_settings(const Measurement& fitted) const {
  const std::string difference = mocks_.difference(witness_->result, fitted);
  if (difference.empty()) return;
  refuse("the results in {} were measured with other settings: {}; use those, or another folder",
         folder_.path().string(), difference);
}

void Continuity::check_settings() const {
  if (witness_) check_settings(witness_->result.measurement);
}

// Another processor or compiler may round positions on the sky otherwise, and change their digest.
bool Continuity::are_same_randoms(const Measurement& fitted, const FilesIdentity& files) const {
  const auto& [path, mock, result, origin] = *witness_;
  const Digest before = result.measurement.randoms.digest;
  if (before == fitted.randoms.digest) return true;
  if (!agree_to_rounding(randoms_summary(result.measurement), randoms_summary(fitted))) {
    return false;
  }
  if (origin.randoms) return origin.randoms->contents == files.contents;
  return before == 0 || (are_older_than(mocks_.randoms_files(0), path) &&
                         mocks_.other_files(0, "randoms", result).empty());
}

Digest Continuity::check_randoms(const Measurement& fitted, const FilesIdentity& files) const {
  if (!witness_) return fitted.randoms.digest;
  check_settings(fitted);
  if (mocks_.has_own_randoms()) return fitted.randoms.digest;
  if (!are_same_randoms(fitted, files)) {
    const std::string names = mocks_.other_files(0, "randoms", witness_->result);
    refuse("the randoms have changed since {} was measured{}; restore them, or use another folder",
           witness_->path.string(), names.empty() ? "" : " (" + names + ")");
  }
  const Digest before = witness_->result.measurement.randoms.digest;
  return before == 0 ? fitted.randoms.digest : before;
}

void Continuity::write(Index mock, Measurement measurement, const Origin& origin) {
  std::unique_ptr<Claim> turn;
  if (!witness_) {
    while (!(turn = folder_.claim_first_result())) {
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
    }
    find_witness();
  }
  if (witness_ && !randoms_digest_) randoms_digest_ = check_randoms(measurement, *origin.randoms);
  if (randoms_digest_ && !mocks_.has_own_randoms()) measurement.randoms.digest = *randoms_digest_;
  const std::string& name = mocks_.names()[mock];
  try {
    write_mock_result(CampaignFolder::result_in(folder_.path(), name), measurement,
                      mocks_.config(mock, measurement), origin);
  } catch (const InputError&) {
    if (!folder_.is_finished(name)) throw;
  }
  folder_.clear_failure(name);
}

}  // namespace skypoles
