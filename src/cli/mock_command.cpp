#include <fmt/format.h>
#include <fmt/ranges.h>

#include <optional>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "core/refuse.hpp"
#include "core/text.hpp"
#include "mocks/mock_file.hpp"
#include "mocks/mock_options.hpp"
#include "parallel/resources.hpp"

namespace skypoles::cli {
namespace {

std::vector<OptionSpec> mock_specs() {
  std::vector<OptionSpec> specs = design_option_specs("");
  specs.insert(specs.begin() + 1,
               {{"seed", "The same seed gives the same catalogue", "1"},
                {"randoms", "Write randoms, at this many times the galaxies' density"}});
  return specs;
}

std::string describe_model(const MockModel& model) {
  return fmt::format(
      "redshift {:.3f}, growth rate {:.3f}, bias {}, mesh {} with {:.0f}% of its cells empty\n",
      model.redshift, model.growth_rate, model.design.bias, fmt::join(model.size, " x "),
      100 * model.bias.empty_fraction());
}

void mock(const Communicator& world, const Options& options, Console& console) {
  std::optional<MockModel> model;
  world.agree([&] { model.emplace(read_design(options, "")); });
  const MockRequest request{
      .model = *model,
      .seed = to_seed(options, "seed", options.text("seed")),
      .randoms = read_density_ratio(options, "randoms"),
      .path = options.required("output"),
      .overwrite = options.given("overwrite"),
      .config = config_text(options, mock_specs(), resolved_design(options, ""))};
  const double memory = find_resources(world, {}, {}).memory;
  if (!request.randoms && model->bytes(world.size()) > memory) {
    refuse(
        "the mock needs {} of memory on each of {} rank(s), and each has {}; use more nodes or a "
        "larger cell",
        byte_size(model->bytes(world.size())), world.size(), byte_size(memory));
  }
  const Observer observer = console.observer();
  const Index rows = write_mock(world, request, Progress(observer, "writing"));
  if (!request.randoms) console.print(describe_model(*model));
  console.print(fmt::format("wrote {} {} of {} (omega-m = {}) to {}\n", rows,
                            request.randoms ? "randoms" : "galaxies", model->design.name,
                            model->design.omega_m, request.path.string()));
}

}  // namespace

Command mock_command() {
  return {"mock", "A mock galaxy catalogue, or its randoms",
          "--survey cmass-north --seed 1 --output mock.h5", with_file_options(mock_specs()), &mock};
}

}  // namespace skypoles::cli
