#include "cli/run_options.hpp"

#include <fmt/ranges.h>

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
      {"mesh-free", "Sum over objects in place of a mesh, to check a small case", "false",
       OptionKind::boolean},
      {"periodic", "A simulation box: no randoms, and a fixed line of sight", "false",
       OptionKind::boolean},
      {"los", "That line of sight: x, y, z or a vector [z]"},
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
      {name + ".coordinates",
       "sky (RA, Dec, redshift) or cartesian (Mpc/h) [sky, unless periodic]"},
      {name + ".position", "Three expressions [RA, DEC, Z or X, Y, Z]"},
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
          "bispectrum.method", {{"auto", automatic}, {"fft", fft}, {"triplets", triplets}})};
}

std::optional<Vec3> read_los(const Options& options) {
  const std::vector<std::string> words = options.words("los");
  if (words.empty()) return std::nullopt;
  if (words.size() == 3) return options.numbers3("los");
  return options.choice<Vec3>("los", {{"x", {1, 0, 0}}, {"y", {0, 1, 0}}, {"z", {0, 0, 1}}});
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
  settings.normalization = options.choice<Normalization>(
      "normalization", {{"auto", Normalization::automatic}, {"fkp", Normalization::fkp}});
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
          .fkp_p0 = options.number("fkp-p0")};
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

std::vector<OptionSpec> dry_run_option_specs() {
  return {{"dry-run", "Show the box, bins, memory and work, and stop", "", OptionKind::toggle},
          {"ranks", "With --dry-run: the plan for so many ranks", "", OptionKind::argument}};
}

std::optional<int> read_imagined_ranks(const Options& options) {
  const auto ranks = options.integer("ranks");
  if (ranks && !options.given("dry-run"))
    options.reject("ranks", "it goes with --dry-run; the launcher sets the real number");
  if (ranks && (*ranks < 1 || *ranks > 16384))
    options.reject("ranks", "it must be from 1 to 16384");
  return ranks;
}

std::vector<OptionSpec> run_option_specs() {
  return joined({general_specs(), machine_option_specs(), catalog_specs("data"),
                 catalog_specs("randoms"), binning_specs("power", "0.01, or 1 fundamental"),
                 power_specs(), binning_specs("bispectrum", "0.02, or 3 fundamentals"),
                 bispectrum_specs()});
}

Run read_run_without_files(const Options& options) {
  Run run{read_settings(options), read_catalog(options, "data"), std::nullopt};
  if (!run.settings.periodic) {
    run.randoms = read_catalog(options, "randoms");
  } else if (options.has("randoms.files")) {
    options.reject("randoms.files", "a periodic box takes no randoms");
  }
  return run;
}

Run read_run(const Options& options) {
  Run run = read_run_without_files(options);
  run.data.files = list_files(options, "data.files");
  if (run.randoms) run.randoms->files = list_files(options, "randoms.files");
  return run;
}

}  // namespace skypoles::cli
