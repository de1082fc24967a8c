#pragma once

#include <filesystem>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "covariance/precision.hpp"
#include "observable/selection.hpp"
#include "run/provenance/provenance.hpp"

namespace skypoles {

struct CovarianceRequest {
  std::vector<std::filesystem::path> results;
  std::filesystem::path output;
  bool overwrite = false;
  CovarianceMethod method = CovarianceMethod::sample;
  bool connected = false;
  std::map<std::string, Cut> cuts{};    ///< By group; a spectrum without one is left out
  std::vector<std::string> left_out{};  ///< The groups that the method has no formula for
  bool correlation = false;
  bool precision = false;
  std::optional<int> parameters{};  ///< Of the fit that the Percival factor is for
  std::optional<std::filesystem::path> derivatives{};
  double outlier_sigma = 5;
  int threads = 1;
  double memory = std::numeric_limits<double>::infinity();
  std::string config{};

  Substitutes substitutes{};
};

/// Those of the covariance command, but for its output's.
std::vector<OptionSpec> covariance_option_specs();

/// The options also have `output` and `overwrite`.
CovarianceRequest read_covariance_request(const Options& options);

std::string name_of(CovarianceMethod method);

/// The value of --exclude for these names, as one word for a shell.
std::string exclusion_of(std::span<const std::string> names);

}  // namespace skypoles
