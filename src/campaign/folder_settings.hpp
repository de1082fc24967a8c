#pragma once

#include <optional>
#include <string>

#include "campaign/campaign.hpp"
#include "run/provenance/origin.hpp"

namespace skypoles {

/// Keeps the settings and the shared files of a folder's results alike. Any finished result
/// stands for them all, so there is no lasting record that could be lost or fall out of step. It
/// serves one rank.
class FolderSettings {
 public:
  /// A finished result.
  struct Witness {
    std::filesystem::path path;
    Index mock;  ///< Its place among this job's mocks, or 0 if it has none
    Result result;
    Origin origin;
  };

  /// Both must outlive it.
  FolderSettings(const CampaignFolder& folder, const MockSet& mocks);

  /// None if the folder has no results. Its box and mesh hold unless others are given.
  [[nodiscard]] const std::optional<Witness>& witness() const { return witness_; }

  /// Refuses settings that differ from the results', before the randoms are read.
  void check_settings() const;

  /// Refuses other shared files too, once the randoms are. Returns the digest that the results know
  /// the first tracer's by. Without a witness, it shows other jobs what its results will be like
  /// for as long as it lives, and the first of those that started before it stands for one.
  [[nodiscard]] Digest enter(const Result& fitted, const Origin& origin, Digest job);

 private:
  [[nodiscard]] Digest check_shared(const Result& fitted, const Origin& origin) const;
  void find_witness();
  bool try_witness(const std::string& name, std::optional<Index> mock);
  void check_settings(const Result& fitted) const;
  [[nodiscard]] bool are_same_randoms(const Result& fitted, const FilesIdentity& files) const;

  const CampaignFolder& folder_;
  const MockSet& mocks_;
  std::optional<Witness> witness_;
  std::unique_ptr<Claim> presence_;
};

}  // namespace skypoles
