#include "mocks/mock_options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "config/file_list.hpp"
#include "core/text/parsing.hpp"
#include "core/text/quoting.hpp"
#include "core/text/wording.hpp"
#include "tables/small_table.hpp"

namespace skypoles {
namespace {

constexpr std::array kTracerKeys{"galaxies", "bias", "footprint", "nz"};

void read_box(const Options& options, const std::string& prefix, MockDesign& design) {
  if (design.box) {
    const double side = options.number(prefix + "box").value_or(*design.box);
    design.galaxies = *design.galaxies * std::pow(side / *design.box, 3);
    design.box = side;
    return;
  }
  if (options.has(prefix + "box")) options.reject(prefix + "box", "it is for the survey 'box'");
}

/// `number` is empty for the first tracer.
void read_tracer(const Options& options, const std::string& prefix, const std::string& number,
                 MockDesign& design) {
  const auto key = [&](const char* name) { return prefix + name + number; };
  for (const char* name : {"footprint", "nz"}) {
    if (design.box && options.has(key(name))) options.reject(key(name), "a periodic box has none");
  }
  if (options.has(key("footprint"))) design.footprint = read_footprint(options, key("footprint"));
  if (options.has(key("nz"))) {
    design.nz = read_curve(one_file(options, key("nz")), CurveKind::density, design.doubts);
    design.galaxies.reset();
  }
  if (options.has(key("galaxies"))) design.galaxies = options.number(key("galaxies"));
  design.bias = options.number(key("bias")).value_or(design.bias);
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
      {"galaxies2", "Of a second tracer of the same field [the first's, as for the next three]"},
      {"bias2", "Its linear bias"},
      {"footprint2", "Its footprint, within the first's"},
      {"nz2", "Its density, within the first's redshifts", "", OptionKind::files},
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
  read_box(options, prefix, design);
  read_tracer(options, prefix, "", design);
  if (number("redshift")) design.redshift = number("redshift");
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

bool has_second_tracer(const Options& options, const std::string& prefix) {
  return std::ranges::any_of(kTracerKeys,
                             [&](const char* key) { return options.has(prefix + key + "2"); });
}

MockModel read_model(const Options& options, const std::string& prefix, int tracer) {
  MockModel model(read_design(options, prefix));
  if (tracer == 0) return model;
  MockDesign second = model.design;
  read_tracer(options, prefix, "2", second);
  return std::move(model).with_second_tracer(std::move(second));
}

ConfigValues resolved_design(const Options& options, const std::string& prefix) {
  ConfigValues values;
  for (const std::string& name : {prefix + "nz", prefix + "nz2", prefix + "linear-power"}) {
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
