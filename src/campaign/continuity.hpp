#pragma once

#include <optional>
#include <string>

#include "campaign/campaign.hpp"

namespace skypoles {

/// Keeps a folder's results alike. Any finished result stands for them all, so there is no record
/// of the settings that could be lost or fall out of step. It serves one rank.
class Continuity {
 public:
  /// Both must outlive it.
  Continuity(const CampaignFolder& folder, const CampaignRequest& request);

  [[nodiscard]] bool has_results() const { return finished_.has_value(); }

  /// The box and mesh of the results, which hold unless others are given.
  [[nodiscard]] const Measurement& geometry() const { return finished_->measurement; }

  /// Refuses settings that differ from the results', before the randoms are read.
  void check_settings() const;

  /// The same once they are. Returns a warning if their files are the same but have changed.
  [[nodiscard]] std::string check_randoms(const Measurement& fitted) const;

  /// Writes a result, unless another job has. Jobs that start together in an empty folder take
  /// turns with their first, so that one with other settings is refused.
  void write(Index mock, const Measurement& measurement);

 private:
  void find_result();
  void check(const Measurement& fitted, bool by_files) const;

  const CampaignFolder& folder_;
  const CampaignRequest& request_;
  std::string name_;
  std::optional<StoredResult> finished_;
};

}  // namespace skypoles
