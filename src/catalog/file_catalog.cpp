#include "skypoles/catalog/file_catalog.hpp"

#include <utility>

#include "catalog/mapped_catalog.hpp"
#include "catalog/object_recipe.hpp"
#include "catalog/table_catalog.hpp"
#include "core/refuse.hpp"
#include "core/text.hpp"

namespace skypoles {
namespace {

/// Reads the same portion of each file in turn.
class FileReader final : public RangedReader {
 public:
  FileReader(const FileCatalogOptions& options, const TableOpener& open, const RedshiftLaws* laws,
             Portion portion)
      : options_(options), open_(open), laws_(laws), portion_(portion) {}

  std::span<const Object> next() override {
    while (file_ < options_.files.size()) {
      try {
        if (read_block() && !objects_.empty()) return objects_;
      } catch (const std::runtime_error& error) {
        refuse("{}: {}", options_.files[file_].string(), error.what());
      }
    }
    return {};
  }

  [[nodiscard]] double fraction_read() const override {
    const double files = static_cast<double>(file_) + (table_ ? table_->fraction_read() : 0);
    return fraction_of(files, options_.files.size());
  }

  [[nodiscard]] GivenRange given_range() const override { return {given_, laws_ != nullptr}; }

 private:
  /// False at the end of a file.
  bool read_block() {
    if (!table_) {
      table_ = open_(options_.files[file_]);
      recipe_.emplace(options_, laws_, *table_);
      table_->start(recipe_->cells(), portion_);
    }
    if (table_->read(block_) > 0) {
      recipe_->make_objects(block_, objects_);
      return true;
    }
    given_.include(recipe_->given_extent());
    recipe_.reset();
    table_.reset();
    ++file_;
    return false;
  }

  const FileCatalogOptions& options_;
  const TableOpener& open_;
  const RedshiftLaws* laws_;
  Portion portion_;
  std::size_t file_ = 0;
  std::unique_ptr<Table> table_;
  std::optional<ObjectRecipe> recipe_;
  Block block_;
  Extent given_;  ///< In the files that are finished
  std::vector<Object> objects_;
};

void check(const FileCatalogOptions& options) {
  const std::string& name = options.name;
  if (options.files.empty()) refuse("{}.files is not given", name);
  if (const auto given = split_list(options.position).size(); given != 3) {
    refuse("{}.position needs three expressions, and {} has {}", name, excerpt(options.position),
           given);
  }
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
  if (options.fkp_p0 && !(*options.fkp_p0 >= 0 && std::isfinite(*options.fkp_p0))) {
    refuse("fkp-p0 must be 0 or more, not {}", *options.fkp_p0);
  }
  if (options.fkp_p0.value_or(0) > 0 && options.nbar.empty() && options.fkp_weight.empty() &&
      options.nz_table.empty()) {
    refuse("fkp-p0 needs {}.nbar or {}.fkp-weight", name, name);
  }
}

class FileCatalog final : public DivisibleCatalog {
 public:
  FileCatalog(FileCatalogOptions options, TableOpener open)
      : options_(std::move(options)), open_(std::move(open)) {
    const bool sky = options_.coordinates == Coordinates::sky;
    if (options_.position.empty()) options_.position = sky ? "RA, DEC, Z" : "X, Y, Z";
    check(options_);
    if (sky) laws_ = std::make_unique<RedshiftLaws>(options_);
  }

  [[nodiscard]] ChunkReaders open_parts(Share share, int most) const override {
    ChunkReaders readers(most);
    for (int part = 0; part < most; ++part) {
      readers[part] =
          std::make_unique<FileReader>(options_, open_, laws_.get(), Portion{share, {part, most}});
    }
    return readers;
  }

  [[nodiscard]] std::string name() const override {
    return fmt::format("{} ({}{})", options_.name, options_.files.front().string(),
                       options_.files.size() > 1 ? ", ..." : "");
  }

 private:
  FileCatalogOptions options_;
  TableOpener open_;
  std::unique_ptr<RedshiftLaws> laws_;
};

}  // namespace

std::shared_ptr<const Catalog> file_catalog(FileCatalogOptions options) {
  auto open = [part = options.table](const auto& path) { return open_table(path, part); };
  return table_catalog(std::move(options), std::move(open));
}

std::shared_ptr<const Catalog> table_catalog(FileCatalogOptions options, TableOpener open) {
  return std::make_shared<FileCatalog>(std::move(options), std::move(open));
}

}  // namespace skypoles
