#include <fmt/core.h>

#include <charconv>

#include "cli/command.hpp"
#include "core/text.hpp"
#include "mocks/mock_file.hpp"

namespace skypoles::cli {
namespace {

std::uint64_t read_seed(const Options& options) {
  const std::string text = options.text("seed");
  std::uint64_t seed = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), seed);
  if (error != std::errc{} || end != text.data() + text.size()) {
    options.reject("seed", excerpt(text) + " is not a whole number from 0 to 2^64 - 1");
  }
  return seed;
}

void mock(const Communicator& world, const Options& options, Console& console) {
  const MockRequest request{.design = built_in_survey(unquote(options.required("survey"))),
                            .seed = read_seed(options),
                            .randoms = read_density_ratio(options),
                            .path = options.required("output"),
                            .overwrite = options.given("overwrite")};
  const Observer observer = console.observer();
  const Index rows = write_mock(world, request, Progress(observer, "writing"));
  console.print(fmt::format("wrote {} {} of {} (omega-m = {}) to {}\n", rows,
                            request.randoms ? "randoms" : "galaxies", request.design.name,
                            request.design.omega_m, request.path.string()));
}

}  // namespace

std::optional<double> read_density_ratio(const Options& options) {
  const auto ratio = options.number("randoms");
  if (ratio && !(*ratio >= 0.01 && *ratio <= 1e5)) {
    options.reject("randoms", fmt::format("{} is not from 0.01 to 100000", *ratio));
  }
  return ratio;
}

Command mock_command() {
  std::string names;
  for (const SurveyDesign& design : built_in_surveys()) {
    names += (names.empty() ? "" : ", ") + design.name;
  }
  return {"mock", "A mock galaxy catalogue, or its randoms",
          "--survey cmass-north --seed 1 --output mock.h5",
          with_file_options({
              {"survey", "One of " + names},
              {"seed", "The same seed gives the same catalogue", "1"},
              {"randoms", "Write randoms, at this many times the galaxies' density"},
          }),
          &mock};
}

}  // namespace skypoles::cli
