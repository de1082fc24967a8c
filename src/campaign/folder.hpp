#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "campaign/claims.hpp"
#include "core/arithmetic.hpp"
#include "parallel/communicator.hpp"

namespace skypoles {

/// A file's name without its extensions. A part with digits, as in mock_z0.5_001, is not one.
std::string mock_name(const std::filesystem::path& file);

/// The names of the results in a folder.
std::set<std::string> results_in(const std::filesystem::path& folder);

/// The files of some of them, in order, without any covariance or window that has been written
/// among them.
std::vector<std::filesystem::path> result_files_in(const std::filesystem::path& folder,
                                                   const std::set<std::string>& names);

struct MockFailure {
  Digest job = 0;  ///< The run that met it
  std::string message{};
};

struct CampaignStatus {
  Index done = 0;
  Index running = 0;
  Index remaining = 0;  ///< Neither done nor failed, with those that are running
  std::map<std::string, std::string> failed{};  ///< The cause, by name
  std::optional<double> seconds_left{};  ///< At the present number of groups, or else for one
};

/// A campaign's output folder, as one rank sees it. The results are its whole state: all that
/// `.campaign/` holds beside them can be lost.
class CampaignFolder {
 public:
  /// It writes nothing, and nor do status() and roster().
  explicit CampaignFolder(std::filesystem::path path);

  /// Collective. Makes the folder if need be, and refuses one that not all ranks see.
  void make(const Communicator& comm) const;
  /// Whether a campaign has ever begun there.
  [[nodiscard]] bool is_begun() const;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  static std::filesystem::path result_in(const std::filesystem::path& folder,
                                         const std::string& name) {
    return folder / (name + ".h5");
  }
  static std::filesystem::path cache_in(const std::filesystem::path& folder) {
    return folder / ".campaign" / "cache";
  }

  [[nodiscard]] std::set<std::string> finished() const { return results_in(path_); }
  [[nodiscard]] bool is_finished(const std::string& name) const {
    return exists(result_in(path_, name));
  }

  /// Null if another holds it.
  [[nodiscard]] std::unique_ptr<Claim> claim_mock(const std::string& name) const;
  [[nodiscard]] std::unique_ptr<Claim> claim_cache() const {
    return claims_.take(digest_of("/cache"));
  }

  static Digest key_of_mock(const std::string& name) { return digest_of(name + ".h5"); }
  [[nodiscard]] std::set<Digest> held_claims() const { return claims_.held(); }
  [[nodiscard]] bool is_held(Digest key) const { return claims_.is_held(key); }

  /// What a job that starts in a folder without results holds while it runs.
  [[nodiscard]] std::unique_ptr<Claim> claim_job(Digest job) const { return claims_.take(job); }

  /// Where such a job shows what its results will be like.
  [[nodiscard]] std::filesystem::path sample_of(Digest job) const;

  /// Puts a job at the end of the line of such jobs. Returns the first before it that still runs.
  [[nodiscard]] std::optional<Digest> join_line(Digest job) const;

  [[nodiscard]] bool has_cache() const;

  /// Gives a result that is cut short another name, so that its mock is measured again. Returns
  /// that name, or nothing if another job is seeing to it.
  [[nodiscard]] std::optional<std::filesystem::path> set_aside(const std::string& name) const;
  /// Removes the drafts of results that killed jobs have left.
  void sweep_results() const;
  /// The same for the cache, whose claim the caller must hold.
  void sweep_cache() const;

  /// The names of the mocks that have a failure on record.
  [[nodiscard]] std::set<std::string> failed() const;

  [[nodiscard]] std::optional<MockFailure> failure(const std::string& name) const;
  void record_failure(const std::string& name, const MockFailure& failure) const;
  void clear_failure(const std::string& name) const;

  /// Remembers the mocks that a job was given, for a status that is asked without them.
  void record_roster(std::span<const std::string> names) const;
  [[nodiscard]] std::set<std::string> roster() const;

  /// Remembers checks that took some time, each by a digest of all that it depended on.
  void record_checks(std::span<const Digest> checks) const;
  [[nodiscard]] std::vector<Digest> checks() const;

  /// `results` are the names that count as done.
  [[nodiscard]] CampaignStatus status(std::span<const std::string> names,
                                      const std::set<std::string>& results) const;
  /// Those of finished() that are whole results. It opens each.
  [[nodiscard]] std::set<std::string> whole_results() const;

 private:
  [[nodiscard]] std::optional<double> seconds_per_mock(const std::set<std::string>& names) const;

  std::filesystem::path path_;
  std::filesystem::path state_;
  Claims claims_;
};

}  // namespace skypoles
