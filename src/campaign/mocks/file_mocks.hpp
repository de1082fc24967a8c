#pragma once

#include "campaign/mocks/mock_sets.hpp"

namespace skypoles {

/// Those that --mocks names.
CampaignInput read_file_mocks(Options options, const Observer& observer,
                              const StatisticTypes& types);

}  // namespace skypoles
