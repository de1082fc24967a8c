#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "campaign/campaign.hpp"
#include "run/provenance/origin.hpp"

namespace skypoles {

/// Makes sure that each finished result is whole, and is still that of the files that its name
/// stands for. The ranks share the work, and all functions are collective.
class Audit {
 public:
  /// All must outlive it.
  Audit(const Communicator& world, const CampaignFolder& folder, const MockSet& mocks,
        const Observer& observer);

  /// Opens the results that it has not yet seen, and sets aside those that are cut short.
  void open_results();

  /// Refuses the campaign if any of them was measured from other objects. Files that have kept
  /// their stamps are not read. The mocks must have their n̄.
  void check_inputs();

 private:
  enum class Verdict { unchanged, copied, same_objects, other };

  [[nodiscard]] std::filesystem::path result_of(Index mock) const;
  void set_aside(std::span<const Index> is_damaged) const;
  [[nodiscard]] std::set<Digest> earlier_checks() const;
  [[nodiscard]] Verdict judge(Index mock, const std::string& role, FileSpan files,
                              const std::optional<FilesIdentity>& before) const;
  [[nodiscard]] bool has_same_objects(Index mock, const std::string& role, FileSpan files,
                                      bool was_identified) const;
  /// What has changed, in words, or nothing.
  std::string check_mock(Index mock, const Origin& origin, const std::set<Digest>& earlier);

  Communicator world_;
  Communicator self_{MPI_COMM_SELF};
  const CampaignFolder& folder_;
  const MockSet& mocks_;
  const Observer& observer_;
  std::vector<bool> is_seen_;
  std::map<Index, Origin> unchecked_;  ///< This rank's, by mock
  std::vector<Digest> passed_;         ///< The checks that had to read files
  Index copied_ = 0;
};

}  // namespace skypoles
