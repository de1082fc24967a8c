#include "run/keys/catalog_setup.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <filesystem>
#include <set>
#include <span>

#include "catalog/files/object_recipe.hpp"
#include "catalog/mapped_catalog.hpp"
#include "config/file_list.hpp"
#include "core/progress.hpp"
#include "core/refuse.hpp"
#include "core/text/parsing.hpp"
#include "run/keys/catalog_keys.hpp"
#include "run/keys/grid_keys.hpp"
#include "run/keys/parent_randoms.hpp"
#include "run/keys/presets.hpp"
#include "tables/column_guess.hpp"

namespace skypoles {
namespace {

void choose_position(Options& options, const std::string& role, const ColumnGuess& guess,
                     const auto& choose) {
  if (options.has(role + ".position")) return;
  const std::string kind = lower_case(options.text(role + ".coordinates"));
  if (kind == "cartesian" || options.boolean("periodic")) {
    return choose("position", guess.cartesian);
  }
  if (!guess.doubt.empty()) refuse("{}.position is needed: {}", role, guess.doubt);
  if (!guess.sky.empty() || !kind.empty() || guess.cartesian.empty()) {
    return choose("position", guess.sky);
  }
  choose("coordinates", "cartesian");
  choose("position", guess.cartesian);
}

void choose_columns(Options& options, const std::string& role, const Table& table,
                    const Observer& observer) {
  const ColumnGuess guess = guess_columns(table.columns());
  std::vector<std::string> chosen;
  const auto choose = [&](const std::string& key, const std::string& value) {
    if (!value.empty() && options.supply(role + '.' + key, value, "its column names")) {
      chosen.push_back(key + " = " + value);
    }
  };
  choose_position(options, role, guess, choose);
  const bool for_weights =
      options.number("fkp-p0").value_or(0) > 0 && !options.has(role + ".fkp-weight");
  const bool tabulated = options.has(role.ends_with('2') ? "nz-table2" : "nz-table");
  if ((role.starts_with("randoms") || for_weights) && !tabulated) choose("nbar", guess.nbar);
  if (!chosen.empty()) {
    note_that(observer, "{}: taking {}", role, fmt::join(chosen, "; "));
  }
}

void warn_of_unused_weights(const Options& options, const std::string& role, const Table& table,
                            const Observer& observer) {
  const FileCatalogOptions catalog = read_catalog(options, role);
  std::set<int> used;
  try {
    const ObjectRecipe recipe(catalog, nullptr, table);
    for (const Cell& cell : recipe.cells()) used.insert(cell.column);
  } catch (const InputError&) {
    return;  // The reader names the fault, with its file.
  }
  std::vector<std::string> unused;
  for (int column = 0; column < count_of(table.columns()); ++column) {
    if (!used.contains(column) && looks_like_weight(table.columns()[column])) {
      unused.push_back(describe_column(table.columns(), column));
    }
  }
  if (unused.empty()) return;
  warn_that(observer,
            "{0}: the column(s) {1} look like weights, and are not used; "
            "see {0}.weight and {0}.fkp-weight",
            role, fmt::join(unused, ", "));
}

/// The first table of those whose ids a role has, if it has any.
std::unique_ptr<Table> galaxies_of(const Options& options, const std::string& role,
                                   const FirstTable& first_table) {
  if (!options.has(role + ".data-id")) return nullptr;
  auto data = first_table(options, role.ends_with('2') ? "data2" : "data");
  if (data || !options.has(role + ".data-join")) return data;
  return first_table_among(list_files(options, role + ".data-join"), options, role);
}

FileCatalogOptions without_fkp_p0(FileCatalogOptions options) {
  options.fkp_p0.reset();
  return options;
}

bool has_density(const FileCatalogOptions& options) {
  return !options.nbar.empty() || !options.nz_table.empty();
}

void warn_of_idle_accuracy(const Options& options, const Observer& observer) {
  for (const char* key : {"mesh", "assignment", "interlacing"}) {
    if (!options.given("accuracy") || !options.given(key)) continue;
    warn_that(observer, "accuracy has no effect, since {0} is given; remove that, or give --{0} ''",
              key);
    break;
  }
}

}  // namespace

std::unique_ptr<Table> first_table_among(std::span<const std::filesystem::path> files,
                                         const Options& options, const std::string& role) {
  constexpr int kMostBroken = 20;
  int broken = 0;
  for (const std::filesystem::path& file : files) {
    try {
      return open_table(file, options.text(role + ".table"));
    } catch (const EmptyTable&) {
      continue;
    } catch (const std::runtime_error&) {
      if (++broken == kMostBroken) break;
    }
  }
  return nullptr;
}

std::unique_ptr<Table> first_file_table(const Options& options, const std::string& role) {
  try {
    return first_table_among(list_files(options, role + ".files"), options, role);
  } catch (const InputError&) {
    return nullptr;
  }
}

Options completed_options(Options options, const Observer& observer,
                          const FirstTable& first_table) {
  apply_preset(options, [&](const std::string& role, const std::string& name) {
    const std::unique_ptr<Table> table = first_table(options, role);
    return table && ColumnBinder(table->columns()).find(name);
  });
  const std::array tracers{first_table(options, "data"), first_table(options, "data2")};
  complete_for_grids(options, {tracers[0].get(), tracers[1].get()}, observer);
  for (const std::string role : kRoles) {
    const bool is_data = role.starts_with("data");
    const std::unique_ptr<Table> other = is_data ? nullptr : first_table(options, role);
    const Table* table = is_data ? tracers[role == "data" ? 0 : 1].get() : other.get();
    if (other && other->grid_shape()) {
      options.reject(role + ".files", "a grid can stand for the data alone");
    }
    if (table == nullptr || is_grid(options, role)) continue;
    if (!is_data) {
      complete_joins(options, role, *table, observer);
      complete_fkp_weight(options, role, *table, galaxies_of(options, role, first_table).get(),
                          observer);
    }
    if (role.starts_with("randoms") && options.boolean("periodic")) {
      take_note(observer, role + ": in a periodic box, these are taken as shifted randoms");
    }
    choose_columns(options, role, *table, observer);
    if (!options.has("preset")) warn_of_unused_weights(options, role, *table, observer);
  }
  if (options.boolean("periodic") && !options.has("los")) {
    take_note(observer, "taking los = z");
  }
  warn_of_idle_accuracy(options, observer);
  return options;
}

bool CatalogOpener::needs_estimate(const FileCatalogOptions& data,
                                   const std::optional<FileCatalogOptions>& randoms,
                                   std::optional<double> sky_area) {
  const auto lacks_weights = [](const FileCatalogOptions& options) {
    return options.fkp_p0.value_or(0) > 0 && options.fkp_weight.empty() && !has_density(options);
  };
  return randoms &&
         (lacks_weights(data) || lacks_weights(*randoms) || (sky_area && !has_density(*randoms)));
}

CatalogOpener::CatalogOpener(const Communicator& comm, const FileCatalogOptions& data,
                             const std::optional<FileCatalogOptions>& randoms,
                             std::optional<double> sky_area, const Observer& observer,
                             const Open& open) {
  if (!needs_estimate(data, randoms, sky_area)) return;
  estimate_ = std::make_shared<DensityEstimate>(estimate_density(
      comm, *open(without_fkp_p0(data)), *open(without_fkp_p0(*randoms)), sky_area));
  note_that(observer,
            "{} and {}: n(z) is estimated from the randoms, over {} area of {:.5g} square degrees",
            data.name, randoms->name, sky_area ? "the given" : "an estimated",
            estimate_->area / square(kDegree));
}

// Both catalogues take the estimate, since FKP weights that differ between them would add power.
std::shared_ptr<const Catalog> CatalogOpener::operator()(
    const std::optional<FileCatalogOptions>& options, const Open& open) const {
  if (!options) return nullptr;
  if (!estimate_) return open(*options);
  const std::shared_ptr<const Catalog> inner = open(without_fkp_p0(*options));
  const double p0 = options->fkp_weight.empty() ? options->fkp_p0.value_or(0) : 0;
  return std::make_shared<MappedCatalog>(
      *inner, [inner, p0, estimate = estimate_](std::span<Object> objects) {
        for (Object& object : objects) {
          object.nbar = (*estimate)(length(object.position));
          object.fkp_weight /= 1 + object.nbar * p0;
        }
      });
}

}  // namespace skypoles
