#include "cli/reports/bench_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "core/text/wording.hpp"
#include "skypoles/core/version.hpp"
#include "sums/triplets/product_loops.hpp"

namespace skypoles::cli {
namespace {

double total_of(std::span<const StageReport> stages, double StageReport::*member) {
  return std::accumulate(stages.begin(), stages.end(), 0.0,
                         [&](double sum, const StageReport& stage) { return sum + stage.*member; });
}

double seconds_without_counts(std::span<const StageReport> stages) {
  return total_of(stages, &StageReport::seconds) - seconds_in(stages, "counts");
}

std::string stages_json(std::span<const StageReport> stages) {
  std::vector<std::string> items;
  for (const auto& [name, seconds, imbalance, bytes, most_bytes, work, messages] : stages) {
    items.push_back(fmt::format(
        R"(        "{}": {{"seconds": {:.6g}, "imbalance": {:.4g}, "bytes_sent": {:.0f}, "most_bytes_sent": {:.0f}, "work_seconds": {:.6g}, "messages": {:.0f}}})",
        name, seconds, imbalance, bytes, most_bytes, work, messages));
  }
  return fmt::format("{{\n{}\n      }}", fmt::join(items, ",\n"));
}

std::string planned_json(std::span<const PlannedStage> stages) {
  std::vector<std::string> items;
  for (const auto& [name, teams, work, busiest, messages] : stages) {
    items.push_back(fmt::format(
        R"(        "{}": {{"teams": {}, "core_seconds": {:.4g}, "work_seconds": {:.4g}, "messages": {:.0f}}})",
        name, teams, work, busiest, messages));
  }
  return fmt::format("{{\n{}\n      }}", fmt::join(items, ",\n"));
}

std::string list_times(const std::map<std::string, double>& times, const char* format) {
  std::vector<std::string> items;
  items.reserve(times.size());
  for (const auto& [name, seconds] : times) {
    items.push_back(fmt::format(fmt::runtime(format), name, seconds));
  }
  return fmt::format("{}", fmt::join(items, ", "));
}

std::string run_json(const BenchRun& run) {
  const Plan& plan = run.plan;
  return fmt::format(R"(    {{
      "ranks": {}, "threads": {}, "mesh": {}, "galaxies": {}, "randoms": {}, "unit_seconds": {:.6g},
      "memory": {{"most": {:.0f}, "total": {:.0f}}},
      "model": {{"memory": {:.0f}, "bytes_sent": {:.0f}, "core_seconds": {:.4g}, "first_mock": {}}},
      "first_mock": {},
      "further_mock": {},
      "transform": "{}", "transform_seconds": {{{}}}, "window_seconds": {{{}}}
    }})",
                     plan.ranks, plan.threads, run.mesh, plan.data.objects, plan.randoms.objects,
                     run.unit, run.most_memory, run.total_memory, plan.memory, plan.bytes_sent,
                     plan.core_seconds, planned_json(plan.stages), stages_json(run.first),
                     stages_json(run.further), run.transform,
                     list_times(run.transform_seconds, R"("{}": {:.6g})"),
                     list_times(run.window_seconds, R"("{}": {:.6g})"));
}

}  // namespace

double seconds_in(std::span<const StageReport> stages, std::string_view name) {
  const auto found = std::ranges::find(stages, name, &StageReport::name);
  return found == stages.end() ? 0 : found->seconds;
}

std::vector<StageReport> report_stages(const Communicator& comm, const StageTimer::Stages& stages) {
  std::vector<StageReport> reports;
  for (const Stage& stage : stages) {
    const double busy = stage.seconds - stage.seconds_in_mpi;
    reports.push_back({stage.name, comm.reduced(Reduction::max, stage.seconds),
                       comm.reduced(Reduction::max, busy),
                       comm.reduced(Reduction::sum, stage.bytes_sent),
                       comm.reduced(Reduction::max, stage.bytes_sent),
                       comm.reduced(Reduction::max, stage.work_seconds),
                       comm.reduced(Reduction::max, stage.messages)});
    reports.back().imbalance =
        fraction_of(reports.back().imbalance, comm.reduced(Reduction::sum, busy) / comm.size());
  }
  return reports;
}

std::string describe_stages(const BenchRun& run) {
  const auto row = [&](std::string_view label, double once, double again) {
    return fmt::format("{:<22}{:>9.2f}{:>9.1f}{:>12.2f}{:>9.1f}", label, once, once / run.unit,
                       again, again / run.unit);
  };
  std::string table = fmt::format("vectors     {}\nU           {:.4g} s for one {}^3 transform\n\n",
                                  triplets::vector_target(), run.unit, run.mesh);
  table += fmt::format("{:>40}{:>21}\n{:<22}{:>9}{:>9}{:>12}{:>9}{:>11}\n", "first mock",
                       "each further mock", "stage", "seconds", "U", "seconds", "U", "imbalance");
  for (const StageReport& stage : run.first) {
    table += row(stage.name, stage.seconds, seconds_in(run.further, stage.name)) +
             fmt::format("{:>11.2f}\n", stage.imbalance);
  }
  return table +
         row(run.plan.statistics.size() == 1 ? "all" : "all but counts",
             seconds_without_counts(run.first), seconds_without_counts(run.further)) +
         fmt::format("\n\npeak memory {} on the fullest rank, {} on all together\n",
                     byte_size(run.most_memory), byte_size(run.total_memory)) +
         fmt::format("transform   {} ran; the first mock's take {}\n", run.transform,
                     list_times(run.transform_seconds, "{1:.2f} s with {0}")) +
         (run.window_seconds.empty()
              ? ""
              : fmt::format("windows     {}\n",
                            list_times(run.window_seconds, "{1:.2f} s for {0}")));
}

std::string describe_scaling(std::span<const BenchRun> runs) {
  const auto row = [](const auto&... cells) {
    return fmt::format("{:>6}{:>6}{:>10}{:>10}{:>15}{:>11}{:>15}{:>11}\n", cells...);
  };
  std::string table = row("ranks", "mesh", "first, s", "further", "sent per rank", "model",
                          "fullest rank", "model");
  for (const BenchRun& run : runs) {
    const int ranks = run.plan.ranks;
    table += row(ranks, run.mesh, fmt::format("{:.2f}", seconds_without_counts(run.first)),
                 fmt::format("{:.2f}", seconds_without_counts(run.further)),
                 byte_size(total_of(run.first, &StageReport::bytes_sent) / ranks),
                 byte_size(run.plan.bytes_sent / ranks), byte_size(run.most_memory),
                 byte_size(run.plan.memory));
  }
  return table;
}

std::string bench_json(std::string_view scaling, std::span<const BenchRun> runs) {
  std::vector<std::string> items(runs.size());
  std::ranges::transform(runs, items.begin(), run_json);
  return fmt::format(
      "{{\n  \"skypoles_version\": \"{}\",\n  \"vector_target\": \"{}\",\n  \"scaling\": \"{}\",\n "
      " \"runs\": [\n{}\n  ]\n}}\n",
      version(), triplets::vector_target(), scaling, fmt::join(items, ",\n"));
}

}  // namespace skypoles::cli
