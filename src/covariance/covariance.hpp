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

/// Writes the file that docs/format.md describes; call it on one rank.
CovarianceSummary write_covariance(const CovarianceRequest& request, const Observer& observer);

}  // namespace skypoles
