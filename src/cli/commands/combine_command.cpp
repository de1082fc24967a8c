#include "campaign/combine/combine.hpp"
#include "cli/command.hpp"
#include "config/file_list.hpp"

namespace skypoles::cli {
namespace {

void combine(const Communicator& world, const Options& options, Console& console) {
  world.on_root_while_others_sleep([&] {
    const std::string output = options.required("output");
    combine_caps(list_files(options, "caps"), output, options.given("overwrite"),
                 console.observer());
    console.print("wrote       " + output + '\n');
  });
}

}  // namespace

Command combine_command() {
  return {
      "combine", "Joins the results, windows or campaigns of sky caps",
      "north.h5 south.h5 --output both.h5",
      with_file_options({{"caps", "They may stand without the flag", "", OptionKind::operands}}),
      &combine};
}

}  // namespace skypoles::cli
