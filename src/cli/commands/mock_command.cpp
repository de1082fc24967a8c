#include <fmt/format.h>
#include <fmt/ranges.h>

#include <optional>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "config/file_list.hpp"
#include "core/refuse.hpp"
#include "mocks/data_options.hpp"
#include "mocks/mock_file.hpp"
#include "mocks/mock_options.hpp"
#include "mocks/sky/shuffled_randoms.hpp"
#include "parallel/resources.hpp"
#include "storage/atomic_file.hpp"

namespace skypoles::cli {
namespace {

std::vector<OptionSpec> mock_specs() {
  std::vector<OptionSpec> specs = design_option_specs("");
  specs.insert(specs.begin() + 1,
               {{"seed", "The same seed gives the same catalogue", "1"},
                {"tracer", "2 for the second tracer of that seed's field [1]"},
                {"randoms", "Write randoms, at this many times the galaxies' density"}});
  return joined({specs, data_option_specs()});
}

std::string describe_model(const MockModel& model) {
  const auto [b1, b2, tidal] = model.bias.effective();
  return fmt::format(
      "redshift {:.3f}, growth rate {:.3f}, bias {}, mesh {} with {:.0f}% of its cells empty\n"
      "on large scales, b1 = {:.4g}, b2 = {:.3f} and the tidal bias is {:.3f}\n",
      model.redshift, model.growth_rate, model.design.bias, fmt::join(model.size, " x "),
      100 * model.bias.empty_fraction(), b1, b2, tidal);
}

/// Collective. Returns the number of rows.
Index write(const Communicator& world, const Options& options, const Observer& observer,
            const MockModel* model, std::function<MockRows()> make_rows) {
  ConfigValues files = resolved_design(options, "");
  world.agree([&] {
    for (const char* key : {"data.files", "mask"}) {
      if (!options.has(key)) continue;
      check_not_input(options.required("output"), list_files(options, key));
      files[key] = file_list_value(list_files(options, key));
    }
  });
  return write_mock(world,
                    {std::move(make_rows), model, options.required("output"),
                     options.given("overwrite"), config_text(options, mock_specs(), files)},
                    Progress(observer, "writing"));
}

void randoms_for_data(const Communicator& world, const Options& options, Console& console) {
  FileCatalogOptions data;
  std::shared_ptr<const Footprint> sky;
  world.agree([&] {
    data = read_data_for_randoms(options);
    sky = read_sky(options);
  });
  const std::uint64_t seed = to_seed(options, "seed", options.text("seed"));
  const double ratio = *read_density_ratio(options, "randoms");
  const Observer observer = console.observer();
  const Index rows = write(world, options, observer, nullptr, [&] {
    return shuffled_randoms(world, data, sky, seed, ratio, observer);
  });
  console.print(fmt::format("wrote {} randoms to {}\n", rows, options.raw("output")));
}

void mock(const Communicator& world, const Options& options, Console& console) {
  if (options.has("data.files")) return randoms_for_data(world, options, console);
  for (const OptionSpec& spec : data_option_specs()) {
    if (options.has(spec.name)) options.reject(spec.name, "it goes with data.files");
  }
  std::optional<MockModel> model;
  const int tracer =
      options.has("tracer") ? options.choice<int>("tracer", {{"1", 0}, {"2", 1}}) : 0;
  world.agree([&] { model.emplace(read_model(options, "", tracer)); });
  warn_of(console.observer(), model->design.doubts);
  const std::uint64_t seed = to_seed(options, "seed", options.text("seed"));
  const std::optional<double> ratio = read_density_ratio(options, "randoms");
  const double memory = find_resources(world, {}, {}).memory;
  if (!ratio && model->bytes(world.size()) > memory) {
    refuse("{}; use more nodes or a larger cell",
           lack_of_memory("the mock", model->bytes(world.size()), world.size(), memory));
  }
  const Index rows = write(world, options, console.observer(), &*model, [&] {
    return ratio ? random_rows(*model, seed, *ratio) : galaxy_rows(world, *model, seed);
  });
  if (!ratio) console.print(describe_model(*model));
  console.print(fmt::format("wrote {} {} of {} (omega-m = {}) to {}\n", rows,
                            ratio ? "randoms" : "galaxies", model->design.name,
                            model->design.omega_m, options.raw("output")));
}

}  // namespace

Command mock_command() {
  return {"mock", "A mock galaxy catalogue, or its randoms",
          "--survey cmass-north --seed 1 --output mock.h5", with_file_options(mock_specs()), &mock};
}

}  // namespace skypoles::cli
