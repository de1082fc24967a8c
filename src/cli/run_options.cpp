#include "cli/run_options.hpp"

#include <fmt/ranges.h>

#include <map>

#include "cli/config_file.hpp"
#include "cli/file_list.hpp"
#include "core/text.hpp"

namespace skypoles::cli {
namespace {

std::vector<OptionSpec> general_specs() {
  return {
      {"box", "Sides in Mpc/h, one value or three [fitted to the randoms]"},
      {"mesh", "Points along each side, one value or three [fitted to kmax]"},
      {"assignment", "ngp, cic, tsc or pcs", "pcs"},
      {"interlacing", "Interlaced grids: 1 (off), 2 or 3", "2"},
      {"omega-m", "Of flat LCDM, for sky coordinates"},
      {"fkp-p0", "P0 in the FKP weight 1/(1 + nbar P0)"},
      {"alpha", "The weights that alpha balances: completeness or total", "completeness"},
      {"normalization", "auto or fkp; both use the randoms' nbar", "auto"},
      {"k-units", "Of kmin, kmax and dk: physical (h/Mpc) or fundamental", "physical"},
  };
}

std::vector<OptionSpec> catalog_specs(const std::string& name) {
  return {
      {name + ".files", "FITS, HDF5 or text: comma-separated paths or globs"},
      {name + ".table", "The FITS extension, or HDF5 group or dataset [the obvious one]"},
      {name + ".coordinates", "sky (RA, Dec, redshift) or cartesian (Mpc/h)", "sky"},
      {name + ".position", "Three expressions [RA, DEC, Z or X, Y, Z]"},
      {name + ".weight", "The completeness weight [1]"},
      {name + ".fkp-weight", "The FKP weight [from fkp-p0, or else 1]"},
      {name + ".nbar", "The expected density in (h/Mpc)^3"},
      {name + ".select", "Keeps the rows where it is not 0"},
  };
}

std::vector<OptionSpec> statistic_specs() {
  return {
      {"power.multipoles", "Any of 0 to 8", "0,2,4"},
      {"power.kmin", "The lowest edge", "0"},
      {"power.kmax", "The highest edge; give it to measure the power spectrum"},
      {"power.dk", "The bins' width [0.01, or 1 fundamental]"},
      {"power.shot-noise", "standard, expected or none", "standard"},
      {"bispectrum.multipoles", "Any of 0, 2, 4, 6, 8", "0,2,4"},
      {"bispectrum.kmin", "The lowest edge", "0"},
      {"bispectrum.kmax", "The highest edge; give it to measure the bispectrum"},
      {"bispectrum.dk", "The shells' width [0.02, or 3 fundamentals]"},
      {"bispectrum.shot-noise", "thin-shell or none", "thin-shell"},
      {"bispectrum.triangles", "closed or all", "closed"},
  };
}

Binning read_binning(const Options& options, const std::string& statistic, double usual_dk) {
  return {.kmin = options.number(statistic + ".kmin").value_or(0),
          .kmax = options.number(statistic + ".kmax").value_or(0),
          .dk = options.number(statistic + ".dk").value_or(usual_dk)};
}

PowerSettings read_power(const Options& options, KUnits units) {
  using enum PowerShotNoise;
  return {
      .multipoles = options.words("power.multipoles"),
      .bins = read_binning(options, "power", units == KUnits::physical ? 0.01 : 1),
      .shot_noise = options.choice<PowerShotNoise>(
          "power.shot-noise", {{"standard", standard}, {"expected", expected}, {"none", none}})};
}

BispectrumSettings read_bispectrum(const Options& options, KUnits units) {
  using enum BispectrumShotNoise;
  using enum TriangleSet;
  return {.multipoles = options.words("bispectrum.multipoles"),
          .bins = read_binning(options, "bispectrum", units == KUnits::physical ? 0.02 : 3),
          .shot_noise = options.choice<BispectrumShotNoise>(
              "bispectrum.shot-noise", {{"thin-shell", thin_shell}, {"none", none}}),
          .triangles = options.choice<TriangleSet>("bispectrum.triangles",
                                                   {{"closed", closed}, {"all", all}})};
}

Settings read_settings(const Options& options) {
  using enum Assignment;
  Settings settings = read_machine_settings(options);
  settings.box = options.numbers3("box");
  settings.mesh = options.integers3("mesh");
  settings.assignment = options.choice<Assignment>(
      "assignment", {{"ngp", ngp}, {"cic", cic}, {"tsc", tsc}, {"pcs", pcs}});
  settings.interlacing = options.choice<int>("interlacing", {{"1", 1}, {"2", 2}, {"3", 3}});
  settings.alpha = options.choice<AlphaRule>(
      "alpha", {{"completeness", AlphaRule::completeness}, {"total", AlphaRule::total}});
  settings.normalization = options.choice<Normalization>(
      "normalization", {{"auto", Normalization::automatic}, {"fkp", Normalization::fkp}});
  settings.k_units = options.choice<KUnits>(
      "k-units", {{"physical", KUnits::physical}, {"fundamental", KUnits::fundamental}});
  if (options.has("power.kmax")) settings.power = read_power(options, settings.k_units);
  if (options.has("bispectrum.kmax"))
    settings.bispectrum = read_bispectrum(options, settings.k_units);
  return settings;
}

FileCatalogOptions read_catalog(const Options& options, const std::string& name) {
  return {.name = name,
          .files = list_files(options, name + ".files"),
          .table = options.text(name + ".table"),
          .coordinates = options.choice<Coordinates>(
              name + ".coordinates",
              {{"sky", Coordinates::sky}, {"cartesian", Coordinates::cartesian}}),
          .position = options.text(name + ".position"),
          .weight = options.text(name + ".weight"),
          .fkp_weight = options.text(name + ".fkp-weight"),
          .nbar = options.text(name + ".nbar"),
          .select = options.text(name + ".select"),
          .omega_m = options.number("omega-m"),
          .fkp_p0 = options.number("fkp-p0")};
}

/// The values in force that differ from what was written. An empty one is left out.
std::map<std::string, std::string> resolved_values(const Run& run, const Measurement& measurement) {
  std::map<std::string, std::string> values{
      {"box", fmt::format("{}", fmt::join(measurement.box, ","))},
      {"mesh", fmt::format("{}", fmt::join(measurement.mesh, ","))},
      {"data.files", file_list_value(run.data.files)},
      {"randoms.files", file_list_value(run.randoms.files)},
      {"threads", ""},
      {"memory", ""}};
  if (const auto& power = run.settings.power)
    values["power.dk"] = fmt::format("{}", power->bins.dk);
  if (const auto& bispectrum = run.settings.bispectrum) {
    values["bispectrum.dk"] = fmt::format("{}", bispectrum->bins.dk);
  }
  return values;
}

}  // namespace

std::vector<OptionSpec> machine_option_specs() {
  return {
      {"precision", "Of the meshes: single or double", "single"},
      {"threads", "For each rank [the cores that it has to itself]"},
      {"memory", "For each rank, such as 8GB [its share of what is free]"},
  };
}

Settings read_machine_settings(const Options& options) {
  return {.precision = options.choice<Precision>(
              "precision", {{"single", Precision::float32}, {"double", Precision::float64}}),
          .threads = options.integer("threads"),
          .memory = options.bytes("memory")};
}

std::vector<OptionSpec> run_option_specs() {
  std::vector<OptionSpec> specs;
  for (const auto& part : {general_specs(), machine_option_specs(), catalog_specs("data"),
                           catalog_specs("randoms"), statistic_specs()}) {
    specs.insert(specs.end(), part.begin(), part.end());
  }
  return specs;
}

Run read_run(const Options& options) {
  return {read_settings(options), read_catalog(options, "data"), read_catalog(options, "randoms")};
}

std::string config_text(const Options& options, const Run& run, const Measurement& measurement) {
  const auto resolved = resolved_values(run, measurement);
  std::string text;
  std::string open_section;
  for (const OptionSpec& spec : run_option_specs()) {
    const std::size_t dot = spec.name.find('.');
    const std::string section = dot == std::string::npos ? "" : spec.name.substr(0, dot);
    const bool statistic = section == "power" || section == "bispectrum";
    const std::string value = resolved.contains(spec.name) ? resolved.at(spec.name)
                                                           : config_value(options.text(spec.name));
    if (value.empty() || (statistic && !options.has(section + ".kmax"))) continue;
    if (std::exchange(open_section, section) != section) text += "\n[" + section + "]\n";
    text += fmt::format("{} = {}\n", spec.name.substr(dot + 1), value);
  }
  return text;
}

}  // namespace skypoles::cli
