#include "cli/command.hpp"
#include "config/file_list.hpp"
#include "observable/exports/export.hpp"

namespace skypoles::cli {
namespace {

void run_export(const Options& options, Console& console) {
  const ExportRequest request{
      one_file(options, "file"), options.required("output"),
      options.choice<ExportFormat>(
          "format", {{"text", ExportFormat::text}, {"lsstypes", ExportFormat::lsstypes}}),
      options.text("only"), options.given("overwrite")};
  for (const auto& path : export_file(request, console.observer())) {
    console.print("wrote       " + path.string() + '\n');
  }
}

}  // namespace

Command export_command() {
  return {"export",
          "A result, covariance or window in another tool's format",
          "result.h5 --format text --output power.txt",
          {{"file", "It may stand without its flag", "", OptionKind::operand},
           {"format", "text or lsstypes", "text"},
           {"only", "One of its parts, such as power"},
           {"output", "The first part's file, with the others beside it; or a folder", "",
            OptionKind::argument},
           {"overwrite", "Replace files that exist", "", OptionKind::toggle},
           {"quiet", "Show only warnings and errors", "", OptionKind::toggle}},
          [](const Communicator& world, const Options& options, Console& console) {
            world.on_root_while_others_sleep([&] { run_export(options, console); });
          }};
}

}  // namespace skypoles::cli
