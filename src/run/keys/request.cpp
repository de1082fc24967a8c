#include "run/keys/request.hpp"

#include <fmt/ranges.h>

#include "core/text/parsing.hpp"
#include "run/keys/catalog_keys.hpp"
#include "run/keys/grid_keys.hpp"
#include "run/keys/presets.hpp"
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
      {"assignment",
       "In place of accuracy: ngp, cic, tsc or pcs. For a grid, that which made it, or none",
       "pcs"},
      {"interlacing", "In place of accuracy: 1, 2 or 3 interlaced grids", "2"},
      {"mesh-free", "Sum over objects in place of a mesh, to check a small case", "false",
       OptionKind::boolean},
      {"periodic", "A simulation box: no randoms, and a fixed line of sight", "false",
       OptionKind::boolean},
      {"los", "That line of sight, or the axis of a survey's wedges: x, y, z or a vector [z]"},
      {"redshift", "Of a periodic box whose objects have a velocity"},
      {"grid", "What data that are an array of three dimensions hold: contrast, density or [auto]"},
      {"grid-tracer",
       "Which of two is a grid, if the other is a catalogue: 1 or 2 [by their files]"},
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
      {"normalization", "auto, fkp, mesh, or a fixed I22 and perhaps I33 and I44", "auto"},
      {"k-units", "Of kmin, kmax and dk: physical (h/Mpc) or fundamental", "physical"},
  };
}

std::vector<OptionSpec> common_specs(const StatisticType& type) {
  const std::string& name = type.kind.statistic;
  return {
      {name + ".kmin", "The lowest edge [0]"},
      {name + ".kmax", "The highest edge; give it to measure the " + name},
      {name + ".dk", fmt::format("The shells' width [{}, or {} fundamental(s)]", type.usual_dk,
                                 type.usual_fundamentals)},
      {name + ".log-bins", "A number of logarithmic shells, in place of dk"},
      {name + ".edges", "All the edges, in place of kmin, kmax and dk"},
      {name + ".weight", "Multiplies the FKP weight of data and randoms, for it alone [1]"},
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

void read_normalization(const Options& options, Settings& settings) {
  using enum Normalization;
  const std::vector<std::string> words = options.words("normalization");
  if (words.empty() || !parse_number(words[0])) {
    settings.normalization = options.choice<Normalization>(
        "normalization", {{"auto", automatic}, {"fkp", fkp}, {"mesh", mesh}});
    return;
  }
  const std::vector<double> fixed = options.numbers("normalization");
  if (fixed.size() > 3) options.reject("normalization", "give I22, and perhaps I33 and I44");
  settings.fixed_i22 = fixed[0];
  if (fixed.size() > 1) settings.fixed_i33 = fixed[1];
  if (fixed.size() > 2) settings.fixed_i44 = fixed[2];
}

Settings read_settings(const Options& options) {
  using enum Assignment;
  Settings settings = read_machine_settings(options);
  settings.box = options.numbers3("box");
  settings.mesh = options.integers3("mesh");
  settings.assignment =
      options.has("grid")
          ? ngp
          : options.choice<Assignment>("assignment",
                                       {{"ngp", ngp}, {"cic", cic}, {"tsc", tsc}, {"pcs", pcs}});
  settings.interlacing = options.choice<int>("interlacing", {{"1", 1}, {"2", 2}, {"3", 3}});
  if (settings.mesh || options.given("assignment") || options.given("interlacing")) {
    settings.accuracy.reset();
  }
  settings.mesh_free = options.boolean("mesh-free");
  settings.periodic = options.boolean("periodic");
  settings.los = options.direction("los");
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

}  // namespace

std::vector<OptionSpec> machine_option_specs() {
  return {
      {"accuracy", "The most that the mesh may move a bin, in sample errors [0.002]"},
      {"precision", "Of the meshes: single, unless accuracy needs more, or double", "single"},
      {"transform", "fftw-mpi, pruned, or auto: FFTW-MPI where it is within 5% as quick", "auto"},
      {"threads", "For each rank [the cores that it has to itself]"},
      {"memory", "For each rank, such as 8GB [its share of what is free]"},
      {"teams", "How many teams the ranks form in each stage [the cost model's choice]"},
  };
}

Settings read_machine_settings(const Options& options) {
  using enum TransformKind;
  return {.precision = options.choice<Precision>(
              "precision", {{"single", Precision::float32}, {"double", Precision::float64}}),
          .threads = options.integer("threads"),
          .memory = options.bytes("memory"),
          .accuracy = options.has("accuracy") ? options.number("accuracy") : Settings{}.accuracy,
          .transform = options.choice<TransformKind>(
              "transform", {{"auto", automatic}, {"fftw-mpi", fftw_mpi}, {"pruned", pruned}})};
}

int read_teams(const Options& options) {
  const std::optional<int> teams = options.integer("teams");
  if (teams && *teams < 1) options.reject("teams", "it must be 1 or more");
  return teams.value_or(0);
}

const FileCatalogOptions* Request::catalog(std::string_view role) const {
  const std::array others{&randoms, &shifted, &data2, &randoms2, &shifted2};
  const Index place = std::ranges::find(kRoles, role) - kRoles.begin();
  if (place == 0) return &data;
  return *others.at(place - 1) ? &**others[place - 1] : nullptr;
}

FileCatalogOptions* Request::catalog(std::string_view role) {
  return const_cast<FileCatalogOptions*>(std::as_const(*this).catalog(role));
}

std::vector<std::string> Request::roles() const {
  std::vector<std::string> own(kRoles.begin(), kRoles.end());
  std::erase_if(own, [&](const std::string& role) { return catalog(role) == nullptr; });
  return own;
}

std::span<const std::filesystem::path> Request::companions() const {
  for (const auto& statistic : statistics) {
    if (!statistic->companions().empty()) return statistic->companions();
  }
  return {};
}

FileCatalogOptions Request::companion(Index number) const {
  FileCatalogOptions own = data;
  own.files = {companions()[number]};
  own.name = "companion " + own.files[0].filename().string();
  return own;
}

std::set<int> Request::moment_ells() const {
  std::set<int> ells;
  for (const auto& statistic : statistics) ells.merge(statistic->needs().moment_ells);
  return ells;
}

std::optional<Index> Request::weight_of(const std::string& statistic) const {
  const auto& weights = data.statistic_weights;
  if (!weights.contains(statistic)) return std::nullopt;
  const auto is_same = [&](const auto& entry) { return entry.second == weights.at(statistic); };
  return std::distance(weights.begin(), std::ranges::find_if(weights, is_same));
}

std::vector<Request> Request::by_weight() const {
  std::vector<Request> parts;
  for (const auto& statistic : statistics) {
    const auto part = std::ranges::find_if(parts, [&](const Request& other) {
      return weight_of(other.statistics[0]->name()) == weight_of(statistic->name());
    });
    if (part == parts.end()) {
      parts.emplace_back(*this).statistics = {statistic};
    } else {
      part->statistics.push_back(statistic);
    }
  }
  return parts;
}

Factor Request::factor() const {
  const std::optional<Index> place = weight_of(statistics.at(0)->name());
  if (!place) return {};
  return [place](std::span<const double> values) { return values[*place]; };
}

void Request::keep_for_windows(Statistics wanted) {
  statistics = std::move(wanted);
  holds_exactly =
      std::ranges::any_of(statistics, [](const auto& own) { return own->form().legs() > 2; });
}

void Request::give_memory(double bytes) {
  settings.memory = bytes;
  for (const std::string& role : roles()) catalog(role)->join_bytes = join_bytes_of(bytes);
}

double Request::joining_bytes() const {
  double bytes = 0;
  for (const std::string& role : roles()) {
    const FileCatalogOptions& own = *catalog(role);
    if (!own.join.empty() || !own.data_id.empty()) bytes = std::max(bytes, own.join_bytes);
  }
  return bytes;
}

Request request_of(const Settings& settings) { return {settings, statistics_of(settings)}; }

std::vector<OptionSpec> request_option_specs(const StatisticTypes& types) {
  std::vector<OptionSpec> specs =
      joined({general_specs(), machine_option_specs(), catalog_option_specs()});
  for (const StatisticType& type : types) specs = joined({specs, common_specs(type), type.keys});
  return joined({specs, window_specs()});
}

Request read_request(const Options& options, const StatisticTypes& types, Index tracers) {
  const Settings settings = read_settings(options);
  Request request{settings, read_statistics(options, types, settings.k_units)};
  if (options.has("grid")) request.grid = read_grid(options, settings);
  request.teams = read_teams(options);
  read_catalogs(options, tracers, request);
  request.sky_area = options.number("sky-area");
  if (request.sky_area && !(*request.sky_area > 0 && *request.sky_area < 41253.5)) {
    options.reject("sky-area", "it must be above 0 and at most 41253 square degrees");
  }
  return request;
}

}  // namespace skypoles
