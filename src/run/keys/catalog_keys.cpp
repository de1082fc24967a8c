#include "run/keys/catalog_keys.hpp"

#include "config/file_list.hpp"
#include "run/keys/grid_keys.hpp"

namespace skypoles {
namespace {

std::vector<OptionSpec> catalog_specs(const std::string& name) {
  std::vector<OptionSpec> specs{
      {name + ".files", "FITS, HDF5, NumPy or text: comma-separated paths or globs", "",
       OptionKind::files},
      {name + ".table", "The FITS extension, or HDF5 group or dataset [the obvious one]"},
      {name + ".coordinates",
       "sky (RA, Dec, redshift) or cartesian (Mpc/h) [sky, unless periodic]"},
      {name + ".position",
       "Three expressions, or a column of three [the columns with obvious names]"},
      {name + ".weight", "The completeness weight [1]"},
      {name + ".fkp-weight", "The FKP weight [from fkp-p0, or else 1]"},
      {name + ".nbar", "The expected density in (h/Mpc)^3"},
      {name + ".select", "Keeps the rows where it is not 0"},
      {name + ".join", "Files that give further columns, by id", "", OptionKind::files},
      {name + ".join-id", "The column of ids in those, and in the data [TARGETID]"},
  };
  if (!name.starts_with("data")) {
    specs.push_back(
        {name + ".data-id", "A column with the id of a galaxy, whose columns a row takes too"});
    specs.push_back({name + ".data-join",
                     "The files of those galaxies; in a campaign, {} is a mock's name [the data's]",
                     "", OptionKind::files});
    return specs;
  }
  specs.push_back({name + ".velocity",
                   "Three expressions in km/s, which move a periodic box's objects along los"});
  if (name == "data") {
    specs.push_back(
        {"data.bits", "Columns of integers with a bit for each run of the fibre assignment"});
  }
  return specs;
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

void read_joins(const Options& options, FileCatalogOptions& catalog) {
  const std::string prefix = catalog.name + '.';
  if (options.has(prefix + "join")) catalog.join = list_files(options, prefix + "join");
  if (options.has(prefix + "join-id")) catalog.join_id = options.text(prefix + "join-id");
  if (const auto memory = options.bytes("memory")) catalog.join_bytes = join_bytes_of(*memory);
  if (catalog.name.starts_with("data")) return;
  catalog.data_id = options.text(prefix + "data-id");
  if (!options.has(prefix + "data-join")) return;
  if (catalog.data_id.empty()) {
    options.reject(prefix + "data-join", "it goes with " + prefix + "data-id");
  }
  catalog.data_join = list_files(options, prefix + "data-join");
}

void read_data_keys(const Options& options, FileCatalogOptions& catalog) {
  if (is_grid(options, catalog.name)) place_grid(options, catalog);
  if (catalog.name == "data") catalog.bits = options.text("data.bits");
  catalog.velocity = options.text(catalog.name + ".velocity");
  if (catalog.velocity.empty()) return;
  if (!options.boolean("periodic")) {
    options.reject(catalog.name + ".velocity", "it is for periodic = true");
  }
  catalog.redshift = options.number("redshift");
  catalog.los = options.direction("los").value_or(catalog.los);
}

/// `number` is empty for the first tracer.
void read_randoms(const Options& options, const std::string& number,
                  std::optional<FileCatalogOptions>& randoms,
                  std::optional<FileCatalogOptions>& shifted) {
  if (options.has("shifted" + number + ".files")) {
    shifted = read_catalog(options, "shifted" + number);
  }
  const std::string name = "randoms" + number;
  if (!options.boolean("periodic")) {
    randoms = read_catalog(options, name);
  } else if (options.has(name + ".files")) {
    if (shifted) {
      options.reject(name + ".files", "a periodic box takes no randoms beside its shifted ones");
    }
    shifted = read_catalog(options, name);
  }
}

void read_statistic_weights(const Options& options, Request& request) {
  for (const auto& statistic : request.statistics) {
    const std::string key = statistic->name() + ".weight";
    if (!options.has(key) || options.text(key) == "1") continue;
    if (request.grid) options.reject(key, "it is for objects, and the data are a grid");
    for (const std::string& role : request.roles()) {
      request.catalog(role)->statistic_weights[statistic->name()] = options.text(key);
    }
  }
}

}  // namespace

std::vector<OptionSpec> catalog_option_specs() {
  std::vector<OptionSpec> specs;
  for (const char* role : kRoles) specs = joined({specs, catalog_specs(role)});
  return specs;
}

FileCatalogOptions read_catalog(const Options& options, const std::string& name) {
  FileCatalogOptions catalog{
      .name = name,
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
  read_joins(options, catalog);
  if (name.starts_with("data")) read_data_keys(options, catalog);
  return catalog;
}

void read_catalogs(const Options& options, Index tracers, Request& request) {
  request.data = read_catalog(options, "data");
  read_randoms(options, "", request.randoms, request.shifted);
  if (tracers > 1 || options.has("data2.files")) {
    request.data2 = read_catalog(options, "data2");
    read_randoms(options, "2", request.randoms2, request.shifted2);
  }
  read_statistic_weights(options, request);
  for (const char* key : {"randoms2.files", "shifted2.files"}) {
    if (options.has(key) && !request.data2) options.reject(key, "it goes with data2.files");
  }
  if (options.has("redshift") && !request.data.redshift &&
      !(request.data2 && request.data2->redshift)) {
    options.reject("redshift", "it goes with data.velocity");
  }
  if (options.has("data.bits") && !options.has("power.kmax") && !options.has("power.edges")) {
    options.reject("data.bits", "they weight the pairs of the power spectrum; give power.kmax");
  }
}

void join_with_data(FileCatalogOptions& catalog, const Request& request) {
  if (catalog.data_id.empty() || !catalog.data_join.empty()) return;
  catalog.data_join = (catalog.name.ends_with('2') ? *request.data2 : request.data).files;
}

}  // namespace skypoles
