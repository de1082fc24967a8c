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
#include "parallel/communicator.hpp"
#include "run/provenance/provenance.hpp"

namespace skypoles {

struct CovarianceRequest {
  std::vector<Suite> suites;
  std::filesystem::path output;
  bool overwrite = false;
  CovarianceMethod method = CovarianceMethod::sample;
  bool connected = false;
  bool distinct = false;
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
  [[nodiscard]] bool needs_inverse() const { return precision || derivatives; }
  [[nodiscard]] bool is_factorised() const {
    return needs_inverse() || method != CovarianceMethod::sample;
  }
  [[nodiscard]] bool has_only_distinct() const { return distinct || is_factorised(); }
  [[nodiscard]] bool keeps_mocks() const {
    return method == CovarianceMethod::shrunk || derivatives;
  }
};

/// Those of the covariance command, but for its output's.
std::vector<OptionSpec> covariance_option_specs();

/// Collective. The options also have `output` and `overwrite`.
CovarianceRequest read_covariance_request(const Communicator& comm, const Options& options,
                                          const Observer& observer);

std::string name_of(CovarianceMethod method);

}  // namespace skypoles
