#include "cli/run_options.hpp"

#include <fmt/ranges.h>

#include "cli/file_list.hpp"
#include "cli/presets.hpp"
#include "core/text.hpp"

namespace skypoles::cli {
namespace {

std::vector<OptionSpec> general_specs() {
  return {
      {"preset", fmt::format("A survey's columns, weights and cosmology: {}",
                             fmt::join(preset_names(), ", "))},
      {"box", "Sides in Mpc/h, one value or three [fitted to the randoms]"},
      {"mesh", "Points along each side, one value or three [fitted to kmax]"},
      {"assignment", "ngp, cic, tsc or pcs", "pcs"},
      {"interlacing", "Interlaced grids: 1 (off), 2 or 3", "2"},
      {"mesh-free", "Sum over objects in place of a mesh, to check a small case", "false",
       OptionKind::boolean},
      {"periodic", "A simulation box: no randoms, and a fixed line of sight", "false",
       OptionKind::boolean},
      {"los", "That line of sight: x, y, z or a vector [z]"},
      {"omega-m", "For sky coordinates"},
      {"omega-k", "The curvature [0]"},
      {"w0", "Dark energy has w = w0 + wa (1 - a) [-1]"},
      {"wa", "[0]"},
      {"distance-table", "A table of redshift and distance in Mpc/h, in place of those", "",
       OptionKind::files},
      {"zmin", "Keeps the objects from this redshift"},
      {"zmax", "Keeps the objects below this redshift"},
      {"nz-table", "A table of redshift and density, for catalogues without nbar", "",
       OptionKind::files},
      {"nz-table2", "The same for the second tracer", "", OptionKind::files},
      {"sky-area", "In square degrees, for estimating nbar from the randoms [estimated]"},
      {"fkp-p0", "P0 in the FKP weight 1/(1 + nbar P0)"},
      {"alpha", "The weights that alpha balances: completeness or total", "completeness"},
      {"normalization", "auto, fkp, mesh, or a fixed I22 and perhaps I33", "auto"},
      {"k-units", "Of kmin, kmax and dk: physical (h/Mpc) or fundamental", "physical"},
  };
}

std::vector<OptionSpec> catalog_specs(const std::string& name) {
  return {
      {name + ".files", "FITS, HDF5, NumPy or text: comma-separated paths or globs", "",
       OptionKind::files},
      {name + ".table", "The FITS extension, or HDF5 group or dataset [the obvious one]"},
      {name + ".coordinates",
       "sky (RA, Dec, redshift) or cartesian (Mpc/h) [sky, unless periodic]"},
      {name + ".position", "Three expressions [the columns with obvious names]"},
      {name + ".weight", "The completeness weight [1]"},
      {name + ".fkp-weight", "The FKP weight [from fkp-p0, or else 1]"},
      {name + ".nbar", "The expected density in (h/Mpc)^3"},
      {name + ".select", "Keeps the rows where it is not 0"},
  };
}

std::vector<OptionSpec> binning_specs(const std::string& name, const std::string& usual_dk) {
  return {
      {name + ".kmin", "The lowest edge [0]"},
      {name + ".kmax", "The highest edge; give it to measure the " + name},
      {name + ".dk", "The shells' width [" + usual_dk + "]"},
      {name + ".log-bins", "A number of logarithmic shells, in place of dk"},
      {name + ".edges", "All the edges, in place of kmin, kmax and dk"},
  };
}

std::vector<OptionSpec> power_specs() {
  return {
      {"power.multipoles", "Any of 0 to 8, 4b, 6b, 8b", "0,2,4"},
      {"power.shot-noise", "standard, expected, exact or none", "standard"},
      {"power.line-of-sight", "endpoint, or midpoint as a sum over pairs", "endpoint"},
      {"power.wedges", "Equal wedges of |mu|, in a periodic box"},
  };
}

std::vector<OptionSpec> bispectrum_specs() {
  return {
      {"bispectrum.multipoles", "Any of 0, 2, 4, 6, 8, 4b, 4z, 6z, 2m1, 2m2, 4m1 to 4m4", "0,2,4"},
      {"bispectrum.shot-noise", "thin-shell, exact or none", "thin-shell"},
      {"bispectrum.triangles", "closed, all, equilateral, isosceles, squeezed or zero-area",
       "closed"},
      {"bispectrum.squeezed-ratio", "The least k2/k3 of a squeezed triangle", "3"},
      {"bispectrum.method", "auto, fft or triplets", "auto"},
      {"bispectrum.tracers", "With data2: the tracers on the three sides, such as 112, 222 [all]"},
  };
}

std::vector<OptionSpec> window_specs() {
  return {
      {"window.kmax", "Of the theory, in h/Mpc [2.5 times power.kmax, and 0.5 at least]"},
      {"window.dk", "Of the theory [a tenth of the narrowest bin]"},
      {"window.wide-angle", "Add the first-order wide-angle terms [false]", "",
       OptionKind::boolean},
      {"window.integral-constraint", "Add the global integral constraint [false]", "",
       OptionKind::boolean},
      {"window.mesh", "Points along a side of the randoms' meshes [128, or 192 for many]"},
  };
}

bool is_measured(const Options& options, const std::string& statistic) {
  return options.has(statistic + ".kmax") || options.has(statistic + ".edges");
}

void refuse_both(const Options& options, const std::string& one, const std::string& other) {
  if (!options.given(one) || !options.given(other)) return;
  options.reject(one, fmt::format("it excludes {0}; remove that, or give --{0} ''", other));
}

Binning read_binning(const Options& options, const std::string& statistic, double usual_dk) {
  const std::string prefix = statistic + '.';
  for (const char* key : {"kmin", "kmax", "dk", "log-bins"}) {
    refuse_both(options, prefix + "edges", prefix + key);
  }
  refuse_both(options, prefix + "log-bins", prefix + "dk");
  const bool linear = !options.has(prefix + "edges") && !options.has(prefix + "log-bins");
  const auto log_bins = options.integer(prefix + "log-bins");
  if (log_bins == 0) options.reject(prefix + "log-bins", "it must be 1 or more");
  return {.kmin = options.number(prefix + "kmin").value_or(0),
          .kmax = options.number(prefix + "kmax").value_or(0),
          .dk = options.number(prefix + "dk").value_or(linear ? usual_dk : 0),
          .log_bins = log_bins.value_or(0),
          .edges = options.numbers(prefix + "edges")};
}

PowerSettings read_power(const Options& options, KUnits units) {
  using enum PowerShotNoise;
  using enum PairDirection;
  PowerSettings power{
      .multipoles = options.words("power.multipoles"),
      .bins = read_binning(options, "power", units == KUnits::physical ? 0.01 : 1),
      .shot_noise = options.choice<PowerShotNoise>(
          "power.shot-noise",
          {{"standard", standard}, {"expected", expected}, {"exact", exact}, {"none", none}}),
      .line_of_sight = options.choice<PairDirection>(
          "power.line-of-sight", {{"endpoint", endpoint}, {"midpoint", midpoint}}),
      .wedges = options.integer("power.wedges").value_or(0)};
  if (power.line_of_sight == midpoint && options.given("power.shot-noise") &&
      power.shot_noise != exact) {
    options.reject("power.shot-noise",
                   "the midpoint sums over distinct pairs, so it is always exact");
  }
  return power;
}

BispectrumSettings read_bispectrum(const Options& options, KUnits units) {
  using enum BispectrumShotNoise;
  using enum TriangleSet;
  using enum TriangleMethod;
  return {
      .multipoles = options.words("bispectrum.multipoles"),
      .bins = read_binning(options, "bispectrum", units == KUnits::physical ? 0.02 : 3),
      .shot_noise = options.choice<BispectrumShotNoise>(
          "bispectrum.shot-noise", {{"thin-shell", thin_shell}, {"exact", exact}, {"none", none}}),
      .triangles =
          options.choice<TriangleSet>("bispectrum.triangles", {{"closed", closed},
                                                               {"all", all},
                                                               {"equilateral", equilateral},
                                                               {"isosceles", isosceles},
                                                               {"squeezed", squeezed},
                                                               {"zero-area", zero_area}}),
      .squeezed_ratio = options.number("bispectrum.squeezed-ratio").value_or(0),
      .method = options.choice<TriangleMethod>(
          "bispectrum.method", {{"auto", automatic}, {"fft", fft}, {"triplets", triplets}}),
      .tracers = options.words("bispectrum.tracers")};
}

std::optional<Vec3> read_los(const Options& options) {
  const std::vector<std::string> words = options.words("los");
  if (words.empty()) return std::nullopt;
  if (words.size() == 3) return options.numbers3("los");
  return options.choice<Vec3>("los", {{"x", {1, 0, 0}}, {"y", {0, 1, 0}}, {"z", {0, 0, 1}}});
}

void read_normalization(const Options& options, Settings& settings) {
  using enum Normalization;
  const std::vector<std::string> words = options.words("normalization");
  if (words.empty() || !parse_number(words[0])) {
    settings.normalization = options.choice<Normalization>(
        "normalization", {{"auto", automatic}, {"fkp", fkp}, {"mesh", mesh}});
    return;
  }
  const std::vector<double> fixed = options.numbers("normalization");
  if (fixed.size() > 2) options.reject("normalization", "give I22, or I22 and I33");
  settings.fixed_i22 = fixed[0];
  if (fixed.size() == 2) settings.fixed_i33 = fixed[1];
}

Settings read_settings(const Options& options) {
  using enum Assignment;
  Settings settings = read_machine_settings(options);
  settings.box = options.numbers3("box");
  settings.mesh = options.integers3("mesh");
  settings.assignment = options.choice<Assignment>(
      "assignment", {{"ngp", ngp}, {"cic", cic}, {"tsc", tsc}, {"pcs", pcs}});
  settings.interlacing = options.choice<int>("interlacing", {{"1", 1}, {"2", 2}, {"3", 3}});
  settings.mesh_free = options.boolean("mesh-free");
  settings.periodic = options.boolean("periodic");
  settings.los = read_los(options);
  settings.alpha = options.choice<AlphaRule>(
      "alpha", {{"completeness", AlphaRule::completeness}, {"total", AlphaRule::total}});
  read_normalization(options, settings);
  settings.k_units = options.choice<KUnits>(
      "k-units", {{"physical", KUnits::physical}, {"fundamental", KUnits::fundamental}});
  if (is_measured(options, "power")) settings.power = read_power(options, settings.k_units);
  if (is_measured(options, "bispectrum")) {
    settings.bispectrum = read_bispectrum(options, settings.k_units);
  }
  return settings;
}

Coordinates read_coordinates(const Options& options, const std::string& key) {
  using enum Coordinates;
  const bool periodic = options.boolean("periodic");
  if (!options.has(key)) return periodic ? cartesian : sky;
  const auto coordinates =
      options.choice<Coordinates>(key, {{"sky", sky}, {"cartesian", cartesian}});
  if (periodic && coordinates == sky) options.reject(key, "a periodic box is cartesian");
  return coordinates;
}

std::filesystem::path table_file(const Options& options, const std::string& name) {
  return options.has(name) ? one_file(options, name) : "";
}

std::optional<FileCatalogOptions> read_randoms(const Options& options, const std::string& name) {
  if (!options.boolean("periodic")) return read_catalog(options, name);
  if (options.has(name + ".files")) {
    options.reject(name + ".files", "a periodic box takes no randoms");
  }
  return std::nullopt;
}

}  // namespace

FileCatalogOptions read_catalog(const Options& options, const std::string& name) {
  return {.name = name,
          .table = options.text(name + ".table"),
          .coordinates = read_coordinates(options, name + ".coordinates"),
          .position = options.text(name + ".position"),
          .weight = options.text(name + ".weight"),
          .fkp_weight = options.text(name + ".fkp-weight"),
          .nbar = options.text(name + ".nbar"),
          .select = options.text(name + ".select"),
          .omega_m = options.number("omega-m"),
          .fkp_p0 = options.number("fkp-p0"),
          .omega_k = options.number("omega-k").value_or(0),
          .w0 = options.number("w0").value_or(-1),
          .wa = options.number("wa").value_or(0),
          .distance_table = table_file(options, "distance-table"),
          .nz_table = table_file(options, name.ends_with('2') ? "nz-table2" : "nz-table"),
          .zmin = options.number("zmin"),
          .zmax = options.number("zmax")};
}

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

std::vector<OptionSpec> dry_run_option_specs() {
  return {{"dry-run", "Show the box, bins, memory and work, and stop", "", OptionKind::toggle},
          {"ranks", "With --dry-run: the plan for so many ranks", "", OptionKind::argument}};
}

std::optional<int> read_imagined_ranks(const Options& options) {
  const auto ranks = options.integer("ranks");
  if (ranks && !options.given("dry-run")) {
    options.reject("ranks", "it goes with --dry-run; the launcher sets the real number");
  }
  if (ranks && (*ranks < 1 || *ranks > 16384)) {
    options.reject("ranks", "it must be from 1 to 16384");
  }
  return ranks;
}

std::vector<OptionSpec> run_option_specs() {
  return joined({general_specs(), machine_option_specs(), catalog_specs("data"),
                 catalog_specs("randoms"), catalog_specs("data2"), catalog_specs("randoms2"),
                 binning_specs("power", "0.01, or 1 fundamental"), power_specs(),
                 binning_specs("bispectrum", "0.02, or 3 fundamentals"), bispectrum_specs(),
                 window_specs()});
}

Run read_run_without_files(const Options& options) {
  Run run{read_settings(options), read_catalog(options, "data"), read_randoms(options, "randoms")};
  if (options.has("data2.files")) {
    run.data2 = read_catalog(options, "data2");
    run.randoms2 = read_randoms(options, "randoms2");
  } else if (options.has("randoms2.files")) {
    options.reject("randoms2.files", "it goes with data2.files");
  }
  run.sky_area = options.number("sky-area");
  if (run.sky_area && !(*run.sky_area > 0 && *run.sky_area < 41253.5)) {
    options.reject("sky-area", "it must be above 0 and at most 41253 square degrees");
  }
  return run;
}

Run read_run(const Options& options) {
  Run run = read_run_without_files(options);
  run.data.files = list_files(options, "data.files");
  for (auto* catalog : {&run.randoms, &run.data2, &run.randoms2}) {
    if (*catalog) (*catalog)->files = list_files(options, (*catalog)->name + ".files");
  }
  return run;
}

WindowSettings read_window_settings(const Options& options) {
  const auto is_on = [&](const std::string& name) {
    return options.has(name) && options.boolean(name);
  };
  return {.kmax = options.number("window.kmax"),
          .dk = options.number("window.dk"),
          .wide_angle = is_on("window.wide-angle"),
          .integral_constraint = is_on("window.integral-constraint"),
          .mesh = options.integer("window.mesh")};
}

}  // namespace skypoles::cli
