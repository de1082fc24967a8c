#pragma once

#include <filesystem>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "observable/selection.hpp"
#include "skypoles/core/observer.hpp"

namespace skypoles {

struct CovarianceRequest {
  std::vector<std::filesystem::path> results;
  std::filesystem::path output;
  bool overwrite = false;
  std::map<std::string, Cut> cuts{};  ///< By group; a spectrum without one is left out
  bool correlation = false;
  bool precision = false;
  std::optional<int> parameters{};  ///< Of the fit that the Percival factor is for
  double outlier_sigma = 5;
  double memory = std::numeric_limits<double>::infinity();
  std::string config{};
  /// Sees each result once, in order, before the matrix is made.
  std::function<void(Index mock, const Result& result)> check{};
};

struct CovarianceSummary {
  Index entries = 0;
  std::vector<std::string> outliers{};
  std::optional<double> hartlap{};
  std::optional<double> percival{};
};

/// Writes the file that docs/format.md describes; call it on one rank.
CovarianceSummary write_covariance(const CovarianceRequest& request, const Observer& observer);

}  // namespace skypoles
