#include <fmt/core.h>

#include <algorithm>

#include "cli/command.hpp"
#include "cli/mock_options.hpp"
#include "cli/run_options.hpp"
#include "cli/summary.hpp"
#include "core/text.hpp"
#include "estimators/settings_check.hpp"
#include "estimators/triplets/kernel.hpp"
#include "mesh/fftw.hpp"
#include "mocks/mock_file.hpp"
#include "parallel/resources.hpp"
#include "storage/scratch_folder.hpp"

namespace skypoles::cli {
namespace {

constexpr double kPaperMesh = 360;

/// The job of Scoccimarro (2015). Another mesh scales kmax and the number of objects with it.
struct PaperJob {
  int mesh;
  Settings settings;
  MockDesign survey = built_in_design("cmass-north");

  explicit PaperJob(const Options& options)
      : mesh(options.integer("mesh").value_or(0)), settings(read_machine_settings(options)) {
    if (mesh < 32 || mesh > 2048) options.reject("mesh", "it must be from 32 to 2048");
    const double scale = mesh / kPaperMesh;
    settings.box = {3600, 3600, 3600};
    settings.mesh = {mesh, mesh, mesh};
    settings.k_units = KUnits::fundamental;
    settings.power = {.bins = {1.5, 172.5 * scale, 3}};
    settings.bispectrum = {.bins = {1.5, 121.5 * scale, 3}};
    check_settings(settings);
    *survey.galaxies *= std::pow(scale, 3);
    survey.cell /= scale;
  }
};

std::shared_ptr<const Catalog> make_catalog(const Communicator& world, const MockRequest& request,
                                            const Observer& observer) {
  write_mock(world, request, Progress(observer, "writing a catalogue"));
  return file_catalog({.name = request.randoms ? "randoms" : "data",
                       .files = {request.path},
                       .nbar = "NZ",
                       .omega_m = request.model.design.omega_m,
                       .fkp_p0 = 1e4});
}

double seconds_in(const Measurement& measurement, std::string_view stage) {
  const auto& stages = measurement.seconds;
  const auto found =
      std::ranges::find(stages, stage, [](const auto& entry) { return entry.first; });
  return found == stages.end() ? 0 : found->second;
}

std::string timing_table(const Measurement& first, const Measurement& further, double unit) {
  const auto row = [&](std::string_view label, double once, double again) {
    return fmt::format("{:<22}{:>9.2f}{:>9.1f}{:>12.2f}{:>9.1f}\n", label, once, once / unit, again,
                       again / unit);
  };
  std::string table = fmt::format("{:>40}{:>21}\n{:<22}{:>9}{:>9}{:>12}{:>9}\n", "first mock",
                                  "each further mock", "stage", "seconds", "U", "seconds", "U");
  double once = 0;
  double again = 0;
  for (const auto& [stage, seconds] : first.seconds) {
    table += row(stage, seconds, seconds_in(further, stage));
    once += stage == "counts" ? 0 : seconds;
    again += seconds_in(further, stage);
  }
  return table + row("P and B, counts aside", once, again);
}

void bench(const Communicator& world, const Options& options, Console& console) {
  const PaperJob job(options);
  const auto ratio = read_density_ratio(options, "randoms");
  const MockModel model(job.survey);
  std::optional<ScratchFolder> scratch;
  world.on_root([&] { scratch.emplace(options.raw("scratch")); });
  const std::filesystem::path folder = world.from_root(scratch ? scratch->path().string() : "");
  const Observer observer = console.observer();
  const auto data = make_catalog(world, {model, 1, {}, folder / "galaxies.h5"}, observer);
  const auto randoms = make_catalog(world, {model, 1, ratio, folder / "randoms.h5"}, observer);
  const double unit = world.is_root() ? fftw::time_unit_transform(job.mesh) : 0;
  world.sleep_until_all_arrive();

  Estimator estimator(world.handle(), job.settings, randoms, observer);
  console.print(describe_plan(estimator.plan(*data)));
  console.print(fmt::format("vectors     {}\nU           {:.4g} s for one {}^3 transform\n\n",
                            triplets::vector_target(), unit, job.mesh));
  const Measurement first = estimator.measure(*data);
  const Measurement further = estimator.measure(*data);
  const double fullest = world.reduced(Reduction::max, peak_memory());
  const double all = world.reduced(Reduction::sum, peak_memory());
  console.print(timing_table(first, further, unit) +
                fmt::format("\npeak memory {} on the fullest rank, {} on all together\n",
                            byte_size(fullest), byte_size(all)));
}

}  // namespace

Command bench_command() {
  std::vector<OptionSpec> specs = machine_option_specs();
  specs.insert(specs.begin(),
               {{"randoms", "How many times as many randoms as galaxies", "100"},
                {"mesh", "Scales the job: kmax and the objects follow the mesh", "360"},
                {"scratch", "A folder that all ranks share, for the catalogues", "."}});
  return {"bench", "Times the paper's job on this machine", "--randoms 10 --threads 1", specs,
          &bench};
}

}  // namespace skypoles::cli
