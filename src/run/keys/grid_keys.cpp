#include "run/keys/grid_keys.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "catalog/checks/plausibility.hpp"
#include "core/progress.hpp"
#include "core/refuse.hpp"
#include "core/text/parsing.hpp"

namespace skypoles {
namespace {

constexpr std::array kData{"data", "data2"};
constexpr std::array kShotNoiseKeys{"power.shot-noise", "bispectrum.shot-noise",
                                    "sugiyama.shot-noise", "trispectrum.shot-noise"};

/// Cells that are not cubes, where the box is one value, or is three that would make them cubes in
/// another order.
std::vector<std::string> doubts_about_cells(const Options& options, const Int3& shape) {
  const auto are_cubes = [](const Vec3& box, const Int3& cells) {
    const Vec3 sides{box[0] / cells[0], box[1] / cells[1], box[2] / cells[2]};
    return std::ranges::max(sides) <= 1.01 * std::ranges::min(sides);
  };
  const std::optional<Vec3> box = options.numbers3("box");
  if (!box || are_cubes(*box, shape)) return {};
  Vec3 sorted_box = *box;
  Int3 sorted_shape = shape;
  std::ranges::sort(sorted_box);
  std::ranges::sort(sorted_shape);
  if (options.numbers("box").size() == 3 && !are_cubes(sorted_box, sorted_shape)) return {};
  return {fmt::format(
      "box = {} gives the grid of {} cells that are not cubes; give its three sides, in the order "
      "of the grid's indices",
      options.text("box"), fmt::join(shape, " x "))};
}

std::string describe_values(const Census& cells, GridValues::Kind kind, const std::string& name) {
  if (const std::optional<double> mean = mean_of_density(cells, kind)) {
    return fmt::format(
        "{}: taking grid = density, so it is divided by its mean of {:.4g}; to take the values as "
        "they are, give grid = contrast",
        name, *mean);
  }
  return fmt::format("{}: taking grid = contrast, so the values stay as they are", name);
}

/// A catalogue beside the grid keeps its shot noise.
void supply_keys(Options& options, const Int3& shape, bool has_catalog) {
  const auto supply = [&](const std::string& key, const std::string& value) {
    if (!options.given(key)) options.set(key, value);
  };
  supply("grid", "auto");
  supply("periodic", "true");
  supply("mesh", fmt::format("{}", fmt::join(shape, ",")));
  supply("assignment", "none");
  supply("interlacing", "1");
  supply("precision", "double");
  if (has_catalog) return;
  for (const char* key : kShotNoiseKeys) supply(key, "none");
}

}  // namespace

void check_grid(const Geometry& geometry, const Census& cells, const std::string& name,
                const Observer& observer) {
  const Mesh& mesh = geometry.meshes[0];
  bool is_alike = cells.objects == Index{mesh.size[0]} * mesh.size[1] * mesh.size[2];
  for (int axis = 0; axis < 3; ++axis) {
    is_alike = is_alike &&
               std::lround(cells.given.extent.high[axis] / mesh.cell(axis)) == mesh.size[axis] - 1;
  }
  if (!is_alike) refuse("{} is not one grid of {}", name, fmt::join(mesh.size, " x "));
  if (geometry.grid->kind == GridValues::Kind::automatic) {
    take_note(observer, describe_values(cells, geometry.grid->kind, name));
  }
  warn_of(observer, doubts_about_holes(cells, name, {mesh.cell(0), mesh.cell(1), mesh.cell(2)}));
}

void complete_for_grids(Options& options, const std::array<const Table*, 2>& tables,
                        const Observer& observer) {
  const auto shape_of = [&](int tracer) {
    return tables[tracer] == nullptr ? std::nullopt : tables[tracer]->grid_shape();
  };
  const int first = shape_of(0) ? 0 : 1;
  if (!shape_of(first)) {
    for (const char* key : {"grid", "grid-tracer"}) {
      if (tables[0] == nullptr || !options.has(key)) continue;
      options.reject(key, "the data are a table, and not an array of three dimensions");
    }
    return;
  }
  const Int3 shape = *shape_of(first);
  const bool has_catalog = tables[1 - first] != nullptr && !shape_of(1 - first);
  note_that(observer, "{}: taking a periodic grid of {}, with no shot noise{}", kData[first],
            fmt::join(shape, " x "), options.given("assignment") ? "" : ", and assignment = none");
  warn_of(observer, doubts_about_cells(options, shape));
  supply_keys(options, shape, has_catalog);
  if (has_catalog || options.has("grid-tracer")) {
    options.set("grid-tracer", has_catalog ? std::to_string(first + 1) : "");
  }
  for (int tracer = first; tracer < 2; ++tracer) {
    if (!shape_of(tracer) || options.integers3("mesh") == shape_of(tracer)) continue;
    refuse("{}.files is a grid of {}, and mesh must be the same, not {}", kData[tracer],
           fmt::join(*shape_of(tracer), " x "), options.text("mesh"));
  }
}

bool is_grid(const Options& options, const std::string& role) {
  if (!options.has("grid")) return false;
  if (!options.has("grid-tracer")) return true;
  return role == kData[options.choice<int>("grid-tracer", {{"1", 0}, {"2", 1}})];
}

GridValues read_grid(const Options& options, const Settings& settings) {
  using enum GridValues::Kind;
  const auto require = [&](bool holds, const std::string& key, const std::string& why) {
    if (!holds) options.reject(key, "the data are a grid, which " + why);
  };
  require(settings.periodic, "periodic", "is periodic");
  require(settings.box.has_value(), "box", "needs it");
  require(settings.mesh.has_value(), "mesh", "needs its shape here");
  require(!settings.mesh_free, "mesh-free", "is its own mesh");
  require(settings.interlacing == 1, "interlacing", "is not interlaced");
  for (const char* key : kShotNoiseKeys) {
    require(options.has("grid-tracer") || !options.given(key) ||
                lower_case(options.text(key)) == "none",
            key, "does not show its shot noise");
  }
  for (const std::string number : {"", "2"}) {
    if (!is_grid(options, "data" + number)) continue;
    for (const char* key :
         {"position", "weight", "fkp-weight", "nbar", "select", "velocity", "join"}) {
      const std::string name = fmt::format("data{}.{}", number, key);
      require(!options.has(name), name, "has no columns");
    }
    for (const std::string& key : {"randoms" + number + ".files", "shifted" + number + ".files"}) {
      require(!options.has(key), key, "takes no randoms");
    }
  }
  return {options.choice<GridValues::Kind>(
              "grid", {{"auto", automatic}, {"contrast", contrast}, {"density", density}}),
          options.choice<int>("assignment",
                              {{"none", 0}, {"ngp", 1}, {"cic", 2}, {"tsc", 3}, {"pcs", 4}}),
          {is_grid(options, "data"), is_grid(options, "data2")}};
}

void place_grid(const Options& options, FileCatalogOptions& catalog) {
  const Vec3 box = options.numbers3("box").value_or(Vec3{});
  const Vec3 mesh = options.numbers3("mesh").value_or(Vec3{1, 1, 1});
  catalog.position =
      fmt::format("I * {}, J * {}, K * {}", box[0] / mesh[0], box[1] / mesh[1], box[2] / mesh[2]);
  catalog.weight = "VALUE";
}

}  // namespace skypoles
