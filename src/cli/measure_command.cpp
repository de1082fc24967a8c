#include <fmt/format.h>

#include "cli/command.hpp"
#include "cli/config_text.hpp"
#include "cli/run_setup.hpp"
#include "cli/summary.hpp"
#include "estimators/engine.hpp"
#include "skypoles/results/result_file.hpp"

namespace skypoles::cli {
namespace {

void show_plan(const Options& options, const Run& run, const Plan& plan, const Console& console) {
  if (options.has("preset")) {
    const ConfigValues values = resolved_values(options, run, {.box = plan.box, .mesh = plan.mesh});
    console.print(fmt::format("With the preset {}, the settings are:\n\n{}\n",
                              options.text("preset"),
                              config_text(options, run_option_specs(), values)));
  }
  console.print(describe_plan(plan));
}

void measure(const Communicator& world, const Options& given, Console& console) {
  const bool dry_run = given.given("dry-run");
  const auto ranks = read_imagined_ranks(given);
  const Observer observer = console.observer();
  Options options = given;
  Run run;
  world.agree([&] {
    options = completed_options(given, observer);
    run = read_run(options);
    if (world.is_root() && !dry_run) check_output(options, run);
  });
  const RunCatalogs catalogs = open_catalogs(world, run, observer);
  Engine engine(world.handle(), run.settings, catalogs.randoms, observer);
  if (dry_run) {
    const Census census = engine.survey_data(*catalogs.data[0]);
    return show_plan(options, run, ranks ? engine.project(census, *ranks) : engine.plan(census),
                     console);
  }

  const Measurement measurement =
      engine.measure(*catalogs.data[0], run.data2 ? catalogs.data[1].get() : nullptr);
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
  return {"measure", "Power spectrum and bispectrum multipoles of one catalogue",
          "--config run.ini --output result.h5",
          with_file_options(joined({dry_run_option_specs(), run_option_specs()})), &measure};
}

}  // namespace skypoles::cli
