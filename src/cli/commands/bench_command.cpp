#include <algorithm>
#include <filesystem>
#include <optional>
#include <vector>

#include "cli/command.hpp"
#include "cli/commands/bench_job.hpp"
#include "cli/flags.hpp"
#include "cli/reports/bench_report.hpp"
#include "cli/reports/summary.hpp"
#include "core/text/parsing.hpp"
#include "fft/fftw.hpp"
#include "fft/transform.hpp"
#include "run/engine.hpp"
#include "run/planning/shares.hpp"
#include "storage/atomic_file.hpp"
#include "storage/scratch_folder.hpp"

namespace skypoles::cli {
namespace {

enum class Scaling { none, strong, weak };

/// 1, 2, 4 and so on, and then all.
std::vector<int> rank_counts(const Communicator& world, Scaling scaling) {
  std::vector<int> counts;
  for (int ranks = 1; scaling != Scaling::none && ranks < world.size(); ranks *= 2) {
    counts.push_back(ranks);
  }
  counts.push_back(world.size());
  return counts;
}

/// Collective. Each as `skypoles window` would make it, from the files.
void time_windows(const Communicator& comm, const BenchJob& job, const BenchJob::Catalogs& catalogs,
                  const Observer& observer, BenchRun& run) {
  for (const auto& statistic : job.request().statistics) {
    Request request = job.request();
    request.keep_for_windows({statistic});
    const Stopwatch watch;
    Engine engine(comm.handle(), request, {catalogs.randoms}, {.progress = observer.progress});
    std::ignore = engine.windows(std::array{TracerInput::of(*catalogs.data)}, *job.windows);
    run.window_seconds[statistic->name()] = comm.reduced(Reduction::max, watch.seconds());
  }
}

/// Collective.
BenchRun time_job(const Communicator& comm, const BenchJob& job, const BenchJob::Catalogs& catalogs,
                  const Observer& observer) {
  reset_peak_memory();
  Engine engine(comm.handle(), job.request(), {catalogs.randoms}, observer);
  BenchRun run{engine.plan(engine.scan_data(*catalogs.data))};
  for (auto* report : {&run.first, &run.further}) {
    run.transform = engine.measure(*catalogs.data).transform;
    *report = report_stages(comm, engine.times());
  }
  run.transform_seconds[run.transform] = seconds_in(run.first, "transform");
  run.most_memory = comm.reduced(Reduction::max, peak_memory());
  run.total_memory = comm.reduced(Reduction::sum, peak_memory());
  return run;
}

/// Collective. Gives a run the time of its transforms with the other back end.
void time_other_transform(const Communicator& comm, BenchJob job,
                          const BenchJob::Catalogs& catalogs, const Observer& observer,
                          BenchRun& run) {
  using enum TransformKind;
  job.settings.transform = run.transform == name_of(pruned) ? fftw_mpi : pruned;
  try {
    Engine engine(comm.handle(), job.request(), {catalogs.randoms},
                  {.progress = observer.progress});
    const std::string name = engine.measure(*catalogs.data).transform;
    run.transform_seconds[name] = seconds_in(report_stages(comm, engine.times()), "transform");
  } catch (const InputError& error) {
    note_that(observer, "the other transform is not timed: {}", error.what());
  }
}

/// Collective. Runs the job on the first few ranks while the rest sleep.
BenchRun time_on(const Communicator& world, int ranks, const BenchJob& job,
                 const BenchJob::Catalogs& catalogs, const Observer& observer) {
  const bool takes_part = world.rank() < ranks;
  const OwnedCommunicator some = OwnedCommunicator::split(world, takes_part ? 0 : 1);
  BenchRun run;
  world.agree_after_waiting([&] {
    if (!takes_part) return;
    run = time_job(some.view(), job, catalogs, observer);
    if (job.windows) time_windows(some.view(), job, catalogs, observer, run);
  });
  return run;
}

void show_plan(const Communicator& world, const BenchJob& job, int ranks, Console& console) {
  constexpr double kSampledGalaxies = 20000;
  const MockModel model(job.survey);
  const double scale = std::max(1.0, model.galaxies() / kSampledGalaxies);
  const BenchJob::Catalogs samples = job.samples(model, scale);
  Engine engine(world.handle(), job.request(), {samples.randoms}, console.observer());
  const Census census = engine.scan_data(*samples.data);
  const auto plan_for = [&](int count) { return engine.project(census, nullptr, count, scale); };
  const Plan plan = plan_for(ranks);
  console.print("This is the cost model's projection, not a measurement.\n" + describe_plan(plan));
  if (const auto warning = describe_idling(plan, plan_for)) console.observer().warning(*warning);
}

std::vector<BenchRun> time_runs(const Communicator& world, const Options& options, Scaling scaling,
                                const Observer& observer) {
  std::optional<ScratchFolder> scratch;
  world.on_root([&] { scratch.emplace(options.raw("scratch")); });
  const std::filesystem::path folder = world.from_root(scratch ? scratch->path().string() : "");
  std::vector<BenchRun> runs;
  BenchJob::Catalogs catalogs;
  double unit = 0;
  for (const int ranks : rank_counts(world, scaling)) {
    const BenchJob job(options, scaling == Scaling::weak ? ranks : 1);
    if (runs.empty() || scaling == Scaling::weak) catalogs = job.write(world, folder, observer);
    if (runs.empty()) {
      world.on_root_while_others_sleep([&] { unit = fftw::time_unit_transform(job.mesh); });
    }
    runs.push_back(time_on(world, ranks, job, catalogs, observer));
    runs.back().unit = unit;
    runs.back().mesh = job.mesh;
    if (scaling == Scaling::none) time_other_transform(world, job, catalogs, observer, runs.back());
  }
  return runs;
}

void bench(const Communicator& world, const Options& options, Console& console) {
  using enum Scaling;
  const auto scaling =
      options.choice<Scaling>("scaling", {{"none", none}, {"strong", strong}, {"weak", weak}});
  const int ranks = read_planned_ranks(options).value_or(world.size());
  const BenchJob largest(options, scaling == weak ? ranks : 1);
  if (options.given("dry-run")) return show_plan(world, largest, ranks, console);
  std::optional<AtomicFile> json;
  world.on_root([&] {
    if (options.has("json")) json.emplace(options.raw("json"), options.given("overwrite"));
  });
  const std::vector<BenchRun> runs = time_runs(world, options, scaling, console.observer());
  console.print(scaling == none ? describe_plan(runs[0].plan) + describe_stages(runs[0])
                                : describe_scaling(runs));
  world.on_root([&] {
    if (!json) return;
    json->write(bench_json(lower_case(options.text("scaling")), runs));
    json->commit();
  });
}

}  // namespace

Command bench_command() {
  const std::vector<OptionSpec> own{
      {"scaling", "strong or weak: on 1, 2, 4, ... of the ranks", "none"},
      {"json", "A file for all the figures", "", OptionKind::argument},
      {"overwrite", "Replace that file if it exists", "", OptionKind::toggle},
      {"quiet", "Show only warnings and errors", "", OptionKind::toggle},
      {"scratch", "A folder that all ranks share, for the catalogues", "."},
  };
  return {"bench", "Times the paper's job or DESI's on this machine", "--randoms 10 --threads 1",
          joined({bench_job_option_specs(), own, dry_run_option_specs()}), &bench};
}

}  // namespace skypoles::cli
