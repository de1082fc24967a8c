#include "skypoles/catalog/file_catalog.hpp"

#include <fmt/ranges.h>

#include <utility>

#include "catalog/files/file_reader.hpp"
#include "catalog/files/table_catalog.hpp"
#include "core/refuse.hpp"
#include "core/text/quoting.hpp"
#include "core/text/wording.hpp"

namespace skypoles {
namespace {

/// A single expression may be in columns of three, which only the table can show.
void check_vector(const std::string& key, const std::string& text) {
  const std::size_t given = split_list(text).size();
  if (given == 1 || given == 3) return;
  refuse("{} needs three expressions, and {} has {}", key, excerpt(text), given);
}

void check_velocity(const FileCatalogOptions& options) {
  const std::string& name = options.name;
  check_vector(name + ".velocity", options.velocity);
  if (options.coordinates == Coordinates::sky) refuse("{}.velocity is for a periodic box", name);
  if (!options.redshift || !options.omega_m) {
    refuse("{}.velocity needs the box's redshift and omega-m", name);
  }
  if (!(*options.redshift >= 0 && *options.redshift <= 1000)) {
    refuse("redshift must be from 0 to 1000, not {}", *options.redshift);
  }
  if (!std::isnormal(dot(options.los, options.los))) {
    refuse("los must be a finite vector that is not zero");
  }
}

void check(const FileCatalogOptions& options) {
  const std::string& name = options.name;
  if (options.files.empty()) refuse("{}.files is not given", name);
  check_vector(name + ".position", options.position);
  if (options.coordinates == Coordinates::sky && !options.omega_m &&
      options.distance_table.empty()) {
    refuse(
        "sky coordinates need omega-m or a preset; if the {} are x, y, z, set {}.coordinates = "
        "cartesian",
        name, name);
  }
  if (options.coordinates != Coordinates::sky &&
      (options.zmin || options.zmax || !options.nz_table.empty())) {
    refuse("zmin, zmax and nz-table need sky coordinates, and the {} are cartesian", name);
  }
  if (!options.velocity.empty()) check_velocity(options);
  if (!options.data_id.empty() && options.data_join.empty()) {
    refuse("{0}.data-id needs the files of the data; give {0}.data-join", name);
  }
  if (options.fkp_p0 && !(*options.fkp_p0 >= 0 && std::isfinite(*options.fkp_p0))) {
    refuse("fkp-p0 must be 0 or more, not {}", *options.fkp_p0);
  }
  if (options.fkp_p0.value_or(0) > 0 && options.nbar.empty() && options.fkp_weight.empty() &&
      options.nz_table.empty()) {
    refuse("fkp-p0 needs {}.nbar or {}.fkp-weight", name, name);
  }
}

/// All but the paths.
std::map<std::string, std::string> values_of(const FileCatalogOptions& options) {
  const auto number = [](std::optional<double> x) { return x ? fmt::format("{}", *x) : ""; };
  return {{"table", options.table},
          {"coordinates", options.coordinates == Coordinates::sky ? "sky" : "cartesian"},
          {"position", options.position},
          {"weight", options.weight},
          {"fkp-weight", options.fkp_weight},
          {"nbar", options.nbar},
          {"select", options.select},
          {"omega-m", number(options.omega_m)},
          {"fkp-p0", number(options.fkp_p0)},
          {"omega-k", number(options.omega_k)},
          {"w0", number(options.w0)},
          {"wa", number(options.wa)},
          {"zmin", number(options.zmin)},
          {"zmax", number(options.zmax)},
          {"velocity", options.velocity},
          {"redshift", number(options.redshift)},
          {"los", fmt::format("{}", fmt::join(options.los, ","))},
          {"bits", options.bits},
          {"join-id", options.join_id},
          {"data-id", options.data_id}};
}

class FileCatalog final : public DivisibleCatalog {
 public:
  /// The options' files are real ones, unless there is an `open` for them.
  FileCatalog(FileCatalogOptions options, TableOpener open, SkyPositions positions)
      : options_(std::move(options)), open_(std::move(open)), has_files_(!open_) {
    if (has_files_) {
      open_ = [part = options_.table](const auto& path) { return open_table(path, part); };
    }
    const bool sky = options_.coordinates == Coordinates::sky;
    if (options_.position.empty()) options_.position = sky ? "RA, DEC, Z" : "X, Y, Z";
    if (positions == SkyPositions::as_given) options_.omega_m = 1;  // It needs no cosmology
    check(options_);
    if (sky && positions == SkyPositions::cartesian) {
      laws_ = std::make_shared<RedshiftLaws>(options_);
    }
  }

  [[nodiscard]] ChunkReaders open_parts(Share share, int most) const override {
    ChunkReaders readers(most);
    for (int part = 0; part < most; ++part) {
      readers[part] = open_file_reader(options_, open_, laws_.get(), {share, {part, most}});
    }
    return readers;
  }

  [[nodiscard]] std::string name() const override {
    return fmt::format("{} ({}{})", options_.name, options_.files.front().string(),
                       options_.files.size() > 1 ? ", ..." : "");
  }

  [[nodiscard]] CatalogSource source() const override {
    CatalogSource source{values_of(options_)};
    for (const auto& [statistic, text] : options_.statistic_weights) {
      source.options[statistic + ".weight"] = text;
    }
    if (has_files_) source.files = files_with_joins(options_);
    for (const auto& table : {options_.distance_table, options_.nz_table}) {
      if (!table.empty()) source.tables.push_back(table);
    }
    if (laws_) source.redshift_at = [laws = laws_](double r) { return laws->redshift_at(r); };
    return source;
  }

 private:
  FileCatalogOptions options_;
  TableOpener open_;
  bool has_files_;
  std::shared_ptr<const RedshiftLaws> laws_;
};

}  // namespace

std::vector<std::filesystem::path> files_with_joins(const FileCatalogOptions& options) {
  std::vector<std::filesystem::path> all = options.files;
  for (const auto* more : {&options.join, &options.data_join}) {
    all.insert(all.end(), more->begin(), more->end());
  }
  return all;
}

std::shared_ptr<const Catalog> file_catalog(FileCatalogOptions options) {
  return table_catalog(std::move(options), {});
}

std::shared_ptr<const Catalog> table_catalog(FileCatalogOptions options, TableOpener open,
                                             SkyPositions positions) {
  return std::make_shared<FileCatalog>(std::move(options), std::move(open), positions);
}

}  // namespace skypoles
