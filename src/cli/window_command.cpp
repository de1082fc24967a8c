#include "cli/command.hpp"
#include "cli/summary.hpp"
#include "run/configured_engine.hpp"
#include "window/keys.hpp"
#include "window/matrix.hpp"

namespace skypoles::cli {
namespace {

void window(const Communicator& world, const Options& options, Console& console) {
  Configuration configuration = configure(world, options, console.observer());
  Request& request = configuration.request;
  request.statistics = windowed(request.statistics);
  if (request.data2) options.reject("data2.files", "a window is for one tracer");
  read_window_settings(options);  // A fault in them need not wait for the randoms to be read
  world.on_root([&] { configuration.check_output(); });

  const StoredWindow stored =
      ConfiguredEngine(world, request, console.observer()).window(configuration);
  world.on_root([&] {
    write_window(options.raw("output"), stored.window, stored.config, options.given("overwrite"));
  });
  console.print(describe_window(stored.window) + "wrote       " + options.raw("output") + '\n');
}

}  // namespace

Command window_command() {
  return {"window", "The power spectrum's window matrix", "--config run.ini --output window.h5",
          with_file_options(request_option_specs()), &window};
}

}  // namespace skypoles::cli
