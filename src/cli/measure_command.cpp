#include "cli/command.hpp"
#include "cli/config_text.hpp"
#include "cli/run_options.hpp"
#include "cli/summary.hpp"
#include "core/refuse.hpp"
#include "estimators/engine.hpp"
#include "skypoles/results/result_file.hpp"
#include "storage/atomic_file.hpp"

namespace skypoles::cli {
namespace {

void check_output(const Options& options, const Run& run) {
  const std::filesystem::path output = options.required("output");
  std::vector<std::filesystem::path> inputs = run.data.files;
  if (run.randoms) {
    inputs.insert(inputs.end(), run.randoms->files.begin(), run.randoms->files.end());
  }
  inputs.emplace_back(options.raw("config"));
  for (const auto& input : inputs) {
    std::error_code missing;
    if (equivalent(input, output, missing)) {
      refuse("the output {} is also an input", output.string());
    }
  }
  check_writable(output, options.given("overwrite"));
}

void measure(const Communicator& world, const Options& options, Console& console) {
  const bool dry_run = options.given("dry-run");
  const auto ranks = read_imagined_ranks(options);
  Run run;
  world.agree([&] {
    run = read_run(options);
    if (world.is_root() && !dry_run) check_output(options, run);
  });
  const auto data = file_catalog(run.data);
  const auto randoms = run.randoms ? file_catalog(*run.randoms) : nullptr;
  Engine engine(world.handle(), run.settings, randoms, console.observer());
  if (dry_run) {
    const Census census = engine.survey_data(*data);
    return console.print(
        describe_plan(ranks ? engine.project(census, *ranks) : engine.plan(census)));
  }

  const Measurement measurement = engine.measure(*data);
  world.on_root([&] {
    write_result(
        options.raw("output"), measurement,
        config_text(options, run_option_specs(), resolved_values(options, run, measurement)),
        options.given("overwrite"));
  });
  console.print(describe_measurement(measurement) + "wrote       " + options.raw("output") + '\n');
}

}  // namespace

Command measure_command() {
  const std::vector<OptionSpec> specs = joined({dry_run_option_specs(), run_option_specs()});
  return {"measure", "Power spectrum and bispectrum multipoles of one catalogue",
          "--config run.ini --output result.h5", with_file_options(specs), &measure};
}

}  // namespace skypoles::cli
