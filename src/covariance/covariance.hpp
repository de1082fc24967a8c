#pragma once

#include <optional>
#include <vector>

#include "covariance/request.hpp"
#include "skypoles/core/observer.hpp"

namespace skypoles {

struct CovarianceSummary {
  Index entries = 0;
  std::optional<double> hartlap{};
  std::optional<double> percival{};
  std::optional<double> shrinkage{};
  std::optional<double> precision_factor{};  ///< Of a shrunk covariance
  std::vector<double> parameter_errors{};    ///< Of a compression
};

struct CovariancePlan {
  Index entries;
  double bytes;
  double core_seconds;
};

/// What the next would take. It reads the first result of each suite.
CovariancePlan plan_covariance(const CovarianceRequest& request, const Observer& observer);

/// Writes the file that docs/format.md describes; call it on one rank.
CovarianceSummary write_covariance(const CovarianceRequest& request, const Observer& observer);

}  // namespace skypoles
