#pragma once

#include <filesystem>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "covariance/precision.hpp"
#include "covariance/suites.hpp"
#include "observable/selection.hpp"
#include "run/provenance/provenance.hpp"

namespace skypoles {

struct CovarianceRequest {
  std::vector<Suite> suites;
  std::filesystem::path output;
  bool overwrite = false;
  CovarianceMethod method = CovarianceMethod::sample;
  bool connected = false;
  bool correlation = false;
  bool precision = false;
  std::optional<int> parameters{};  ///< Of the fit that the Percival factor is for
  std::optional<std::filesystem::path> derivatives{};
  double outlier_sigma = 5;
  int threads = 1;
  double memory = std::numeric_limits<double>::infinity();
  std::string config{};

  Substitutes substitutes{};

  [[nodiscard]] Index mocks() const { return count_of(suites[0].results); }
};

/// Those of the covariance command, but for its output's.
std::vector<OptionSpec> covariance_option_specs();

/// The options also have `output` and `overwrite`.
CovarianceRequest read_covariance_request(const Options& options, const Observer& observer);

std::string name_of(CovarianceMethod method);

}  // namespace skypoles
