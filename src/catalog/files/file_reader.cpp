#include "catalog/files/file_reader.hpp"

#include <algorithm>
#include <optional>

#include "catalog/checks/simulation_check.hpp"
#include "catalog/files/joined_table.hpp"
#include "catalog/files/object_recipe.hpp"
#include "core/refuse.hpp"

namespace skypoles {
namespace {

/// The second axis of the array that a cell is in: the table itself, if its columns have no names.
Index array_width(const Table& table, Cell cell) {
  const Column& column = table.columns()[cell.column];
  return column.name.empty() ? count_of(table.columns()) : column.width;
}

class FileReader final : public TableReader {
 public:
  FileReader(const FileCatalogOptions& options, const TableOpener& open, const RedshiftLaws* laws,
             Portion portion)
      : options_(options), open_(open), laws_(laws), portion_(portion) {
    findings_.given.is_sky = options.coordinates == Coordinates::sky;
    if (laws != nullptr) findings_.doubts = laws->doubts();
  }

  std::span<const Object> next() override {
    while (file_ < options_.files.size()) {
      try {
        if (read_block() && !objects_.empty()) return objects_;
      } catch (const std::runtime_error& error) {
        refuse("{}: {}", path(), error.what());
      }
    }
    return {};
  }

  [[nodiscard]] double fraction_read() const override {
    const double files = static_cast<double>(file_) + (table_ ? table_->fraction_read() : 0);
    return fraction_of(files, options_.files.size());
  }

  [[nodiscard]] Findings findings() const override { return findings_; }

  [[nodiscard]] std::span<const std::uint64_t> bits() const override {
    return recipe_ ? recipe_->bits() : std::span<const std::uint64_t>{};
  }
  [[nodiscard]] std::span<const double> factors() const override {
    return recipe_ ? recipe_->factors() : std::span<const double>{};
  }

 private:
  [[nodiscard]] std::string path() const { return options_.files[file_]; }

  /// False at the end of a file.
  bool read_block() {
    if (!table_) start_file();
    if (table_ && table_->read(block_) > 0) {
      recipe_->make_objects(block_, objects_);
      return true;
    }
    if (table_) finish_file();
    ++file_;
    return false;
  }

  /// Leaves no table for an empty file among many.
  void start_file() {
    try {
      table_ = with_joins(open_(options_.files[file_]), options_, static_cast<Index>(file_));
    } catch (const EmptyTable&) {
      if (options_.files.size() == 1) throw;
      return;
    }
    recipe_.emplace(options_, laws_, *table_);
    portion_.file = {static_cast<int>(file_), static_cast<int>(options_.files.size())};
    table_->start(recipe_->cells(), portion_);
    const Index rows = table_->rows().value_or(0);
    const Index width = array_width(*table_, recipe_->cells().front());
    if (may_be_transposed(rows, width) && !has_long_fellow(width)) refuse_transposed(rows, width);
  }

  /// Whether another file has rows of this width, and too many of them to be transposed.
  [[nodiscard]] bool has_long_fellow(Index width) const {
    return std::ranges::any_of(options_.files, [&](const std::filesystem::path& file) {
      try {
        const auto table = open_(file);
        const ObjectRecipe recipe(options_, laws_, *table);
        table->start(recipe.cells(), {});
        return array_width(*table, recipe.cells().front()) == width &&
               table->rows().value_or(width + 1) > width;
      } catch (const std::runtime_error&) {
        return false;
      }
    });
  }

  void finish_file() {
    findings_.given.extent.include(recipe_->given_extent());
    for (const std::string& doubt : recipe_->doubts()) note(doubt);
    for (const std::string& doubt : table_->doubts()) note(fmt::format("{}: {}", path(), doubt));
    if (const SimulationHeader* header = table_->simulation()) check_simulation(*header);
    recipe_.reset();
    table_.reset();
  }

  void check_simulation(const SimulationHeader& header) {
    const ScaledColumns used = recipe_->scaled_columns();
    for (const std::string& doubt : doubts_about_simulation(header, options_, used)) note(doubt);
    if (!first_header_) {
      first_header_ = header;
      findings_.given.box = stated_box(header, used);
    } else if (!are_of_one_snapshot(*first_header_, header)) {
      note(
          fmt::format("{}: the files' headers differ in their redshift, box or omega-m, so they "
                      "are not of one snapshot",
                      options_.name));
    }
  }

  void note(const std::string& doubt) {
    if (std::ranges::count(findings_.doubts, doubt) == 0) findings_.doubts.push_back(doubt);
  }

  const FileCatalogOptions& options_;
  const TableOpener& open_;
  const RedshiftLaws* laws_;
  Portion portion_;
  std::size_t file_ = 0;
  std::unique_ptr<Table> table_;
  std::optional<ObjectRecipe> recipe_;
  std::optional<SimulationHeader> first_header_;
  Block block_;
  Findings findings_;  ///< In the files that are finished
  std::vector<Object> objects_;
};

}  // namespace

std::unique_ptr<TableReader> open_file_reader(const FileCatalogOptions& options,
                                              const TableOpener& open, const RedshiftLaws* laws,
                                              Portion portion) {
  return std::make_unique<FileReader>(options, open, laws, portion);
}

}  // namespace skypoles
