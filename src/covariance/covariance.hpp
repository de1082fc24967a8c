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

/// Collective. Makes a covariance and all that follows from it, and writes its file. The summary is
/// whole only on the root.
CovarianceSummary write_covariance(const Communicator& comm, const CovarianceRequest& request,
                                   const Observer& observer);

}  // namespace skypoles
