#include "mocks/mock_options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <charconv>
#include <cmath>

#include "config/file_list.hpp"
#include "core/text/parsing.hpp"
#include "core/text/quoting.hpp"
#include "core/text/wording.hpp"
#include "tables/small_table.hpp"

namespace skypoles {
namespace {

void read_geometry(const Options& options, const std::string& prefix, MockDesign& design) {
  if (design.box) {
    for (const char* key : {"footprint", "nz"}) {
      if (options.has(prefix + key)) options.reject(prefix + key, "a periodic box has none");
    }
    const double side = options.number(prefix + "box").value_or(*design.box);
    design.galaxies = *design.galaxies * std::pow(side / *design.box, 3);
    design.box = side;
    return;
  }
  if (options.has(prefix + "box")) options.reject(prefix + "box", "it is for the survey 'box'");
  if (options.has(prefix + "footprint")) {
    design.footprint = read_footprint(options, prefix + "footprint");
  }
  if (!options.has(prefix + "nz")) return;
  design.nz = read_curve(one_file(options, prefix + "nz"), CurveKind::density, design.doubts);
  design.galaxies.reset();
}

}  // namespace

std::vector<OptionSpec> design_option_specs(const std::string& prefix) {
  std::vector<std::string> names;
  for (const MockDesign& design : built_in_designs()) names.push_back(design.name);
  std::vector<OptionSpec> specs{
      {"survey", fmt::format("One of {}; it sets the defaults below", fmt::join(names, ", "))},
      {"galaxies", "Their mean number"},
      {"bias", "Their linear bias"},
      {"redshift", "Of the growth factor and rate [a survey's median]"},
      {"omega-m", "Of flat LCDM"},
      {"rsd", "Redshift distortions: radial, x, y, z or none"},
      {"cell", "Of the mock's mesh, in Mpc/h"},
      {"box", "The side of the periodic box, in Mpc/h"},
      {"footprint", "RA from and to, and Dec from and to, for each rectangle"},
      {"nz", "A table of redshift and density in (h/Mpc)^3", "", OptionKind::files},
      {"linear-power", "A table of k and the linear P(k) [a built-in fit]", "", OptionKind::files},
      {"linear-power-redshift", "The redshift of that table [0]"},
  };
  for (OptionSpec& spec : specs) spec.name.insert(0, prefix);
  return specs;
}

std::vector<SkyRectangle> read_footprint(const Options& options, const std::string& name) {
  const std::vector<double> numbers = options.numbers(name);
  if (numbers.empty() || numbers.size() % 4 != 0) {
    options.reject(name,
                   "give four numbers for each rectangle: RA from and to, and Dec from and to");
  }
  std::vector<SkyRectangle> footprint;
  for (std::size_t i = 0; i < numbers.size(); i += 4) {
    footprint.push_back({numbers[i], numbers[i + 1], numbers[i + 2], numbers[i + 3]});
  }
  return footprint;
}

std::vector<OptionSpec> seeded_option_specs() {
  return joined(
      {{{"seeds", "Such as 1-10000: mocks made in memory, in place of files"}},
       design_option_specs("mock."),
       {{"mock.randoms", "Randoms made in memory, for each galaxy [50, without randoms.files]"}}});
}

MockDesign read_design(const Options& options, const std::string& prefix) {
  using enum Distortion;
  MockDesign design = built_in_design(lower_case(unquote(options.required(prefix + "survey"))));
  const auto number = [&](const char* key) { return options.number(prefix + key); };
  read_geometry(options, prefix, design);
  if (number("galaxies")) design.galaxies = number("galaxies");
  if (number("redshift")) design.redshift = number("redshift");
  design.bias = number("bias").value_or(design.bias);
  design.omega_m = number("omega-m").value_or(design.omega_m);
  design.cell = number("cell").value_or(design.cell);
  design.linear_power_redshift = number("linear-power-redshift").value_or(0);
  if (options.has(prefix + "rsd")) {
    design.distortion = options.choice<Distortion>(
        prefix + "rsd", {{"radial", radial}, {"x", x}, {"y", y}, {"z", z}, {"none", none}});
  }
  if (options.has(prefix + "linear-power")) {
    design.linear_power = read_curve(one_file(options, prefix + "linear-power"),
                                     CurveKind::linear_power, design.doubts);
  }
  return design;
}

ConfigValues resolved_design(const Options& options, const std::string& prefix) {
  ConfigValues values;
  for (const std::string& name : {prefix + "nz", prefix + "linear-power"}) {
    if (options.has(name)) values[name] = file_list_value(list_files(options, name));
  }
  return values;
}

std::optional<double> read_density_ratio(const Options& options, const std::string& name) {
  const auto ratio = options.number(name);
  if (ratio && !(*ratio >= 0.01 && *ratio <= 1e5)) {
    options.reject(name, fmt::format("{} is not from 0.01 to 100000", *ratio));
  }
  return ratio;
}

std::uint64_t to_seed(const Options& options, const std::string& name, std::string_view text) {
  std::uint64_t seed = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), seed);
  if (error != std::errc{} || end != text.data() + text.size()) {
    options.reject(name, excerpt(text) + " is not a whole number from 0 to 2^64 - 1");
  }
  return seed;
}

}  // namespace skypoles
