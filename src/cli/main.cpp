#include <fmt/format.h>
#include <fmt/ranges.h>
#include <mpi.h>

#include <algorithm>
#include <csignal>
#include <new>

#include "cli/command.hpp"
#include "cli/flags.hpp"
#include "cli/reports/version_text.hpp"
#include "cli/stop_signal.hpp"
#include "config/same_options.hpp"
#include "core/refuse.hpp"
#include "core/text/wording.hpp"
#include "core/vector_target.hpp"
#include "parallel/agreement.hpp"
#include "parallel/start.hpp"
#include "run/keys/presets.hpp"
#include "skypoles/core/version.hpp"
#include "storage/hdf5.hpp"

namespace skypoles::cli {
namespace {

constexpr int kFailed = 1;
constexpr int kBadInput = 2;

std::string overview(std::span<const Command> commands) {
  std::string text =
      "Power spectrum and bispectrum multipoles of galaxy surveys.\n\n"
      "Usage: [mpirun -n N] skypoles COMMAND [OPTIONS]\n\n";
  for (const Command& command : commands) {
    text += fmt::format("  {:<12}{}\n", command.name, command.purpose);
  }
  return text +
         "  plot        Pictures of any of these, with the Python package\n\nskypoles COMMAND "
         "--help lists a command's options.\n";
}

const Command& find_command(std::span<const Command> commands, const std::string& name) {
  std::vector<std::string> names;
  for (const Command& command : commands) {
    if (command.name == name) return command;
    names.emplace_back(command.name);
  }
  refuse("there is no command {} (see skypoles --help){}", excerpt(name), suggestion(name, names));
}

bool asks_for_help(const std::string& argument) { return argument == "--help" || argument == "-h"; }

/// Collective. Ranks that went separate ways would wait for each other for ever.
void require_same_command(const Communicator& world, const std::vector<std::string>& arguments) {
  require_same(world, {{"skypoles' version", std::string(version())},
                       {"the command", arguments.empty() ? "" : arguments.front()},
                       {"--help", std::ranges::any_of(arguments, asks_for_help) ? "given" : ""}});
}

void dispatch(const Communicator& world, const std::vector<std::string>& arguments,
              Console& console) {
  const std::array commands{measure_command(),    mock_command(),    campaign_command(),
                            covariance_command(), window_command(),  combine_command(),
                            export_command(),     inspect_command(), bench_command()};
  require_same_command(world, arguments);
  world.agree(&limit_vector_target);
  if (arguments.empty()) refuse("a command is needed (see skypoles --help)");
  if (asks_for_help(arguments.front())) return console.print(overview(commands));
  if (arguments.front() == "--version") return console.print(version_text());
  if (arguments.front() == "--presets") {
    return console.print(fmt::format("{}\n", fmt::join(preset_names(), "\n")));
  }
  if (arguments.front() == "plot") {
    refuse(
        "the Python package draws the pictures: install it with pip, whose skypoles command has "
        "plot, or run python3 -m skypoles plot");
  }
  const Command& command = find_command(commands, arguments.front());
  if (std::ranges::any_of(arguments, asks_for_help)) {
    return console.print(fmt::format("{}.\n\nExample: skypoles {} {}\n\n{}", command.purpose,
                                     command.name, command.example,
                                     describe_options(command.options)));
  }
  if (command.name != "inspect") check_launcher(world);  // Copies of it do no harm
  std::optional<Options> options;
  world.agree([&] {
    options = read_flags(command.options, {arguments.begin() + 1, arguments.end()});
  });
  require_same_options(world, *options);
  // A status is all that its command is for.
  if (options->given("quiet") && !options->given("status")) console.hush();
  command.run(world, *options, console);
}

int run(const std::vector<std::string>& arguments) {
  const Communicator world(MPI_COMM_WORLD);
  Console console(world.is_root());
  try {
    dispatch(world, arguments, console);
    world.on_root([&] { console.check_output(); });
    return 0;
  } catch (const InputError& error) {
    console.complain("error", error.what());
    return kBadInput;
  } catch (const Error& error) {
    console.complain("error", error.what());
  } catch (const std::exception& error) {
    // The other ranks know nothing of it, and would wait for this one.
    const bool is_memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
    console.complain_from_any_rank(
        fmt::format("error on rank {}", world.rank()),
        is_memory ? "out of memory; give a lower --memory" : error.what());
    if (world.size() > 1) MPI_Abort(world.handle(), kFailed);
  }
  return kFailed;
}

}  // namespace
}  // namespace skypoles::cli

int main(int argc, char** argv) {
  // Starting MPI can take a while, and a batch system may signal at any moment.
  if (argc > 1 && std::string_view(argv[1]) == "campaign") skypoles::cli::catch_stop_signal();
  // A closed pipe or a limit on a file's size is then an error like any other.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  skypoles::hdf5::start_without_shutdown();
  skypoles::start_mpi(MPI_THREAD_FUNNELED);
  const int status = skypoles::cli::run({argv + 1, argv + argc});
  MPI_Finalize();
  return status;
}
