#include "cli/command.hpp"
#include "cli/flags.hpp"
#include "cli/reports/summary.hpp"
#include "observable/files/result_file.hpp"
#include "run/configured_engine.hpp"
#include "run/planning/shares.hpp"

namespace skypoles::cli {
namespace {

/// Collective.
void show_plan(const Configuration& configuration, ConfiguredEngine& configured,
               std::optional<int> ranks, Console& console) {
  const Options& options = configuration.options;
  Engine& engine = configured.engine();
  const auto [data, shifted, companion] = configured.inputs(configuration.request)[0];
  const Census census = engine.scan_data(*data);
  const Census of_shifted = shifted ? engine.scan_shifted(*shifted) : Census{};
  const Census* subtracted = shifted ? &of_shifted : nullptr;
  const auto plan_for = [&](int count) { return engine.project(census, subtracted, count); };
  const Plan plan = ranks ? plan_for(*ranks) : engine.plan(census, subtracted);
  if (options.has("preset")) {
    console.print(fmt::format("With the preset {}, the settings are:\n\n{}\n",
                              options.text("preset"),
                              configuration.recorded(plan.box, plan.mesh, plan.accuracy)));
  }
  console.print(describe_plan(plan));
  if (const auto warning = describe_idling(plan, plan_for)) console.observer().warning(*warning);
  if (options.given("shares")) console.print('\n' + engine.describe_sharing(census, plan));
}

void measure(const Communicator& world, const Options& options, Console& console) {
  const bool dry_run = options.given("dry-run");
  const auto ranks = read_planned_ranks(options);
  if (options.given("shares") && !dry_run) options.reject("shares", "it goes with --dry-run");
  Configuration configuration = configure(world, options, console.observer());
  configuration.request.is_for_one_catalog = true;
  if (!dry_run) world.on_root([&] { configuration.check_output(); });

  ConfiguredEngine configured(world, configuration.request, console.observer());
  if (dry_run) return show_plan(configuration, configured, ranks, console);
  const Result result = configured.measure(configuration);
  world.on_root([&] { save_result(options.raw("output"), result, options.given("overwrite")); });
  console.print(describe_result(result) + "wrote       " + options.raw("output") + '\n');
}

}  // namespace

Command measure_command() {
  const OptionSpec shares{"shares", "With --dry-run: who owns which planes, modes and bins", "",
                          OptionKind::toggle};
  return {"measure", "The spectra of one catalogue", "--config run.ini --output result.h5",
          with_file_options(joined({dry_run_option_specs(), {shares}, request_option_specs()})),
          &measure};
}

}  // namespace skypoles::cli
