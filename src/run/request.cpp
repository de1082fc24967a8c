#include "run/request.hpp"

#include <fmt/ranges.h>

#include "config/file_list.hpp"
#include "core/text.hpp"
#include "run/presets.hpp"
#include "statistics/public_types.hpp"
#include "window/keys.hpp"

namespace skypoles {
namespace {

std::vector<OptionSpec> general_specs() {
  return {
      {"preset", fmt::format("A survey's columns, weights and cosmology: {}",
                             fmt::join(preset_names(), ", "))},
      {"box", "Sides in Mpc/h, one value or three [fitted to the randoms]"},
      {"mesh", "In place of accuracy: points along each side, one value or three [fitted to kmax]"},
      {"assignment", "In place of accuracy: ngp, cic, tsc or pcs", "pcs"},
      {"interlacing", "In place of accuracy: 1, 2 or 3 interlaced grids", "2"},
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

std::vector<OptionSpec> binning_specs(const StatisticType& type) {
  const std::string& name = type.kind.statistic;
  return {
      {name + ".kmin", "The lowest edge [0]"},
      {name + ".kmax", "The highest edge; give it to measure the " + name},
      {name + ".dk", fmt::format("The shells' width [{}, or {} fundamental(s)]", type.usual_dk,
                                 type.usual_fundamentals)},
      {name + ".log-bins", "A number of logarithmic shells, in place of dk"},
      {name + ".edges", "All the edges, in place of kmin, kmax and dk"},
  };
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
  if (settings.mesh || options.given("assignment") || options.given("interlacing")) {
    settings.accuracy.reset();
  }
  settings.mesh_free = options.boolean("mesh-free");
  settings.periodic = options.boolean("periodic");
  settings.los = read_los(options);
  settings.alpha = options.choice<AlphaRule>(
      "alpha", {{"completeness", AlphaRule::completeness}, {"total", AlphaRule::total}});
  read_normalization(options, settings);
  settings.k_units = options.choice<KUnits>(
      "k-units", {{"physical", KUnits::physical}, {"fundamental", KUnits::fundamental}});
  return settings;
}

Statistics read_statistics(const Options& options, const StatisticTypes& types, KUnits units) {
  Statistics statistics;
  for (const StatisticType& type : types) {
    const std::string& name = type.kind.statistic;
    if (!options.has(name + ".kmax") && !options.has(name + ".edges")) continue;
    const double usual_dk = units == KUnits::physical ? type.usual_dk : type.usual_fundamentals;
    statistics.push_back(type.read(options, read_binning(options, name, usual_dk)));
  }
  return statistics;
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
      {"accuracy", "The most that the mesh may move a bin, in sample errors [0.002]"},
      {"precision", "Of the meshes: single, unless accuracy needs more, or double", "single"},
      {"threads", "For each rank [the cores that it has to itself]"},
      {"memory", "For each rank, such as 8GB [its share of what is free]"},
  };
}

Settings read_machine_settings(const Options& options) {
  return {.precision = options.choice<Precision>(
              "precision", {{"single", Precision::float32}, {"double", Precision::float64}}),
          .threads = options.integer("threads"),
          .memory = options.bytes("memory"),
          .accuracy = options.has("accuracy") ? options.number("accuracy") : Settings{}.accuracy};
}

std::vector<FileCatalogOptions*> Request::catalogs() {
  std::vector<FileCatalogOptions*> all{&data};
  for (auto* catalog : {&randoms, &data2, &randoms2}) {
    if (*catalog) all.push_back(&**catalog);
  }
  return all;
}

Request request_of(const Settings& settings) { return {settings, statistics_of(settings)}; }

std::vector<OptionSpec> request_option_specs(const StatisticTypes& types) {
  std::vector<OptionSpec> specs =
      joined({general_specs(), machine_option_specs(), catalog_specs("data"),
              catalog_specs("randoms"), catalog_specs("data2"), catalog_specs("randoms2")});
  for (const StatisticType& type : types) specs = joined({specs, binning_specs(type), type.keys});
  return joined({specs, window_specs()});
}

Request read_request(const Options& options, const StatisticTypes& types) {
  const Settings settings = read_settings(options);
  Request request{settings, read_statistics(options, types, settings.k_units),
                  read_catalog(options, "data"), read_randoms(options, "randoms")};
  if (options.has("data2.files")) {
    request.data2 = read_catalog(options, "data2");
    request.randoms2 = read_randoms(options, "randoms2");
  } else if (options.has("randoms2.files")) {
    options.reject("randoms2.files", "it goes with data2.files");
  }
  request.sky_area = options.number("sky-area");
  if (request.sky_area && !(*request.sky_area > 0 && *request.sky_area < 41253.5)) {
    options.reject("sky-area", "it must be above 0 and at most 41253 square degrees");
  }
  return request;
}

}  // namespace skypoles
