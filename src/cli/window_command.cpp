#include "cli/command.hpp"
#include "cli/config_text.hpp"
#include "cli/run_setup.hpp"
#include "cli/summary.hpp"
#include "core/refuse.hpp"
#include "estimators/engine.hpp"
#include "skypoles/results/window_file.hpp"

namespace skypoles::cli {
namespace {

void window(const Communicator& world, const Options& given, Console& console) {
  const Observer observer = console.observer();
  Options options = given;
  Run run;
  world.agree([&] {
    options = completed_options(given, observer);
    run = read_run(options);
    if (!run.settings.power) refuse("a window needs the bins of the measurement; give power.kmax");
    if (run.data2) options.reject("data2.files", "a window is for one tracer");
    if (world.is_root()) check_output(options, run);
  });
  run.settings.bispectrum.reset();
  const WindowSettings settings = read_window_settings(options);
  const RunCatalogs catalogs = open_catalogs(world, run, observer);
  Engine engine(world.handle(), run.settings, catalogs.randoms, observer);
  const Window window = engine.window(*catalogs.data[0], settings);
  world.on_root([&] {
    write_window(options.raw("output"), window,
                 window_config(options, run, *engine.resolved_settings().box),
                 options.given("overwrite"));
  });
  console.print(describe_window(window) + "wrote       " + options.raw("output") + '\n');
}

}  // namespace

Command window_command() {
  return {"window", "The power spectrum's window matrix", "--config run.ini --output window.h5",
          with_file_options(run_option_specs()), &window};
}

}  // namespace skypoles::cli
