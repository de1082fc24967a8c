#include "cli/command.hpp"
#include "observable/exports/export.hpp"

namespace skypoles::cli {
namespace {

void run_export(const Options& options, Console& console) {
  for (const auto& path : export_file(read_export_request(options), console.observer())) {
    console.print("wrote       " + path.string() + '\n');
  }
}

}  // namespace

Command export_command() {
  return {"export", "A result, campaign, covariance or window in another tool's format",
          "result.h5 --format text --output power.txt",
          joined({export_option_specs(),
                  {{"quiet", "Show only warnings and errors", "", OptionKind::toggle}}}),
          [](const Communicator& world, const Options& options, Console& console) {
            world.on_root_while_others_sleep([&] { run_export(options, console); });
          }};
}

}  // namespace skypoles::cli
