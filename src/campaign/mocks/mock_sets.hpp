#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "campaign/campaign.hpp"
#include "config/options.hpp"

namespace skypoles {

/// The keys that say where a campaign's mocks come from.
std::vector<OptionSpec> mock_set_option_specs();

struct CampaignInput {
  std::unique_ptr<MockSet> mocks;
  /// Of all the mocks, by key.
  std::map<std::string, std::vector<std::filesystem::path>> own_files{};
};

/// The files that --mocks names, or the mocks that --seeds makes.
CampaignInput read_campaign_input(const Options& options, const Observer& observer,
                                  const StatisticTypes& types = built_in_statistics());

}  // namespace skypoles
