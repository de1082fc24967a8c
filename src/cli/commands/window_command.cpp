#include "cli/command.hpp"
#include "cli/flags.hpp"
#include "cli/reports/summary.hpp"
#include "run/configured_engine.hpp"
#include "run/window_output.hpp"
#include "window/keys.hpp"

namespace skypoles::cli {
namespace {

void window(const Communicator& world, const Options& options, Console& console) {
  Configuration configuration = configure_window(world, options, console.observer());
  Request& request = configuration.request;
  request.keep_for_windows(read_window_request(options).among(request.statistics));
  const std::optional<int> ranks = read_planned_ranks(options);
  if (options.given("dry-run")) {
    ConfiguredEngine configured(world, request, console.observer());
    return console.print(describe_window_plan(
        configured.engine().plan_windows(read_window_request(configuration.options), ranks)));
  }
  world.on_root([&] { configuration.check_output(); });
  const Windows windows =
      ConfiguredEngine(world, request, console.observer()).windows(configuration);
  write_dealt_windows(world, windows, options.raw("output"), options.given("overwrite"));
  console.print(describe_windows(windows) + "wrote       " + options.raw("output") + '\n');
}

}  // namespace

Command window_command() {
  return {"window", "The matrices that take a theory to what is measured",
          "--config run.ini --output window.h5",
          with_file_options(joined({dry_run_option_specs(), request_option_specs()})), &window};
}

}  // namespace skypoles::cli
