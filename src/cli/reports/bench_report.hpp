#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/timer.hpp"
#include "parallel/communicator.hpp"
#include "skypoles/estimators/estimator.hpp"

namespace skypoles::cli {

/// A stage, over all ranks.
struct StageReport {
  std::string name;
  double seconds;    ///< Of the slowest rank
  double imbalance;  ///< The busiest rank's time outside MPI, over the mean
  double bytes_sent;
  double most_bytes_sent;  ///< By one rank
  double work_seconds;     ///< The busiest rank's processor time outside MPI
  double messages;         ///< The most that a rank sent
};

/// 0 if there is no such stage.
double seconds_in(std::span<const StageReport> stages, std::string_view name);
/// Collective.
std::vector<StageReport> report_stages(const Communicator& comm, const StageTimer::Stages& stages);

/// One timing of a job.
struct BenchRun {
  Plan plan;
  double unit = 0;  ///< U, in seconds
  int mesh = 0;     ///< The paper's, which scales the job and U
  std::vector<StageReport> first{};
  std::vector<StageReport> further{};
  double most_memory = 0;
  double total_memory = 0;
  std::string transform{};
  std::map<std::string, double> transform_seconds{};  ///< Of the first mock, with each back end
  std::map<std::string, double> window_seconds{};     ///< Of each statistic
};

/// The time of each stage.
std::string describe_stages(const BenchRun& run);

/// A line for each run, with the cost model's figures beside the measured ones.
std::string describe_scaling(std::span<const BenchRun> runs);

std::string bench_json(std::string_view scaling, std::span<const BenchRun> runs);

}  // namespace skypoles::cli
