#include <fmt/ranges.h>

#include <map>
#include <optional>
#include <set>

#include "core/refuse.hpp"
#include "core/text/parsing.hpp"
#include "core/text/wording.hpp"
#include "storage/hdf5_filters.hpp"
#include "storage/hdf5_read.hpp"
#include "storage/hdf5_sources.hpp"
#include "tables/binary/grid_table.hpp"
#include "tables/binary/hdf5_cells.hpp"
#include "tables/binary/locked_table.hpp"
#include "tables/binary/simulation_header.hpp"
#include "tables/units.hpp"

namespace skypoles {
namespace {

using hdf5::check;
using hdf5::Handle;
using hdf5::is_number;
using hdf5::links_in;

constexpr Index kWidestMember = 1024;
/// What astropy adds to a table's name, for the dataset that describes its columns.
constexpr std::string_view kAstropyMeta = ".__table_column_meta__";

/// Nothing if `name` is something else, or a single value.
std::optional<Handle> open_array(const Handle& parent, const std::string& name,
                                 std::size_t cache_bytes = std::size_t{32} << 20) {
  // With the default 1 MB cache, a large compressed chunk is inflated anew for each block of rows.
  const Handle access(H5Pcreate(H5P_DATASET_ACCESS));
  check(H5Pset_chunk_cache(access.id(), H5D_CHUNK_CACHE_NSLOTS_DEFAULT, cache_bytes, 1));
  const hid_t id = H5Dopen2(parent.id(), name.c_str(), access.id());
  if (id < 0) return std::nullopt;
  Handle dataset(id);
  if (hdf5::shape_of(dataset).empty()) return std::nullopt;
  return dataset;
}

Handle type_of(const Handle& dataset) { return Handle(H5Dget_type(dataset.id())); }

bool is_compound(const Handle& dataset) {
  return H5Tget_class(type_of(dataset).id()) == H5T_COMPOUND;
}

/// The root if it has plain arrays; otherwise the file's only group of arrays or compound table.
std::string obvious_part(const Handle& file) {
  std::set<std::string> parts;
  for (const std::string& path : links_in(file, true)) {
    const auto dataset = open_array(file, path);
    if (!dataset || path.ends_with(kAstropyMeta)) continue;
    parts.insert(is_compound(*dataset) ? path : path.substr(0, path.rfind('/') + 1));
  }
  if (parts.contains("")) return "/";
  if (parts.empty()) throw EmptyTable();
  if (parts.size() > 1) {
    refuse("the HDF5 file holds several tables; choose one of {} with the option 'table'",
           fmt::join(parts, ", "));
  }
  return *parts.begin();
}

Index member_width(const Handle& type) {
  if (H5Tget_class(type.id()) != H5T_ARRAY) return is_number(type) ? 1 : 0;
  if (H5Tget_array_ndims(type.id()) != 1 || !is_number(Handle(H5Tget_super(type.id())))) return 0;
  hsize_t width = 0;
  check(H5Tget_array_dims2(type.id(), &width));
  return width <= kWidestMember ? static_cast<Index>(width) : 0;
}

std::vector<Column> member_columns(const Handle& dataset) {
  if (!is_compound(dataset) || hdf5::shape_of(dataset).size() != 1) {
    refuse("the table must be a group or a one-dimensional compound dataset");
  }
  const Handle type = type_of(dataset);
  std::vector<Column> columns;
  for (int member = 0; member < H5Tget_nmembers(type.id()); ++member) {
    const std::unique_ptr<char, decltype(&H5free_memory)> name(
        H5Tget_member_name(type.id(), member), &H5free_memory);
    const Handle own(H5Tget_member_type(type.id(), member));
    columns.push_back({name.get(), member_width(own), "", H5Tget_class(own.id()) == H5T_STRING});
  }
  return columns;
}

std::string unit_attribute(const Handle& dataset) {
  for (const std::string& name : hdf5::attributes_of(dataset)) {
    if (lower_case(name) != "unit" && lower_case(name) != "units") continue;
    const Handle attribute = hdf5::open_attribute(dataset, name);
    if (!hdf5::holds_text(attribute) || hdf5::size_of(attribute) != 1) continue;
    return hdf5::read_texts(attribute).front();
  }
  return {};
}

void add_astropy_units(const Handle& file, const std::string& table, std::vector<Column>& columns) {
  const auto meta = open_array(file, table + std::string(kAstropyMeta));
  if (!meta || !hdf5::holds_text(*meta)) return;
  AstropyUnits units;
  for (const std::string& line : hdf5::read_texts(*meta)) units.read_line(line);
  units.apply_to(columns);
}

std::vector<Column> dataset_columns(const Handle& group) {
  std::vector<Column> columns;
  for (const std::string& name : links_in(group, false)) {
    const auto dataset = open_array(group, name);
    if (!dataset) continue;
    const hdf5::Shape shape = hdf5::shape_of(*dataset);
    const bool numeric = is_number(type_of(*dataset)) && shape.size() <= 2;
    const Index width = shape.size() == 1 ? 1 : static_cast<Index>(shape[1]);
    columns.push_back({name, numeric ? width : 0, unit_attribute(*dataset),
                       shape.size() == 1 && hdf5::holds_text(*dataset)});
  }
  return columns;
}

/// The shape of each array in a group, by its name.
std::map<std::string, hdf5::Shape> shapes_in(const Handle& group) {
  std::map<std::string, hdf5::Shape> shapes;
  for (const std::string& name : links_in(group, false)) {
    if (const auto dataset = open_array(group, name)) shapes[name] = hdf5::shape_of(*dataset);
  }
  return shapes;
}

/// A grid may stand beside its axes or other fields, which must not pass for a table.
void check_holds_no_grid(const std::map<std::string, hdf5::Shape>& shapes, std::string group) {
  hsize_t rows = 0;
  for (const auto& [name, shape] : shapes) rows = std::max(rows, shape.size() <= 2 ? shape[0] : 0);
  if (!group.ends_with('/')) group += '/';
  for (const auto& [name, shape] : shapes) {
    const auto [shortest, longest] = std::ranges::minmax(shape);
    const bool has_axes = shortest >= 8 && longest <= 4 * shortest && rows <= longest + 1;
    if (shape.size() != 3 || shortest < 2 || (rows > 0 && !has_axes)) continue;
    refuse("it holds no table of objects, but a grid of {}; for that, give table = {}",
           fmt::join(shape, " x "), (group == "/" ? "" : group) + name);
  }
}

/// A simulation's file has an empty group, or none, for what it holds no objects of.
[[noreturn]] void refuse_as_empty(const Handle& file, const std::string& part) {
  const double rows = stated_rows(file, part).value_or(0);
  if (rows == 0) throw EmptyTable();
  refuse("its header counts {} objects in {}, but there are none", rows, excerpt(part));
}

/// Each rank opens the file by itself and reads its own rows, so reading never communicates.
class Hdf5Table final : public Table {
 public:
  Hdf5Table(Handle file, const std::string& part)
      : file_(std::move(file)), part_(part.empty() ? obvious_part(file_) : part) {
    const hid_t id = H5Oopen(file_.id(), part_.c_str(), H5P_DEFAULT);
    if (id < 0 && stated_rows(file_, part_)) refuse_as_empty(file_, part_);
    if (id < 0) refuse("there is no HDF5 group or dataset {}", excerpt(part_));
    const Handle object(id);
    is_group_ = H5Iget_type(id) == H5I_GROUP;
    if (is_group_) {
      open_group(object);
    } else {
      columns_ = member_columns(object);
      add_astropy_units(file_, part_, columns_);
    }
  }

  [[nodiscard]] std::string format() const override { return "HDF5, table " + excerpt(part_); }
  [[nodiscard]] const std::vector<Column>& columns() const override { return columns_; }

  void start(std::span<const Cell> cells, Portion portion) override {
    const hdf5::Quiet quiet;
    readers_.clear();
    slots_ = count_of(cells);
    std::set<std::string> checked;
    for (const std::vector<int>& slots : slots_by_reader(cells)) {
      const int column = cells[slots[0]].column;
      const std::string name = is_group_ ? part_ + "/" + columns_[column].name : part_;
      Handle dataset = open_array(file_, name).value();
      if (checked.insert(name).second) hdf5::check_sources(dataset);
      readers_.emplace_back(std::move(dataset), columns_, cells, slots);
      if (readers_.back().rows() != readers_.front().rows()) {
        refuse("column {} has {} rows, but {} has {}", describe_column(columns_, column),
               readers_.back().rows(), describe_column(columns_, cells.front().column),
               readers_.front().rows());
      }
    }
    rows_ = readers_.front().rows();
    // Threads share a dataset's cache, and would push each other's chunks out of it.
    const bool is_whole = std::ranges::any_of(readers_, &CellReader::is_chunked);
    if (is_whole && portion.part.index > 0) return;
    if (is_whole) portion.part = {};
    cursor_ = RowCursor(portion.of_all(rows_));
  }

  Index read(Block& block) override {
    const Range rows = cursor_.advance(kChunkRows);
    if (rows.empty()) return 0;
    const hdf5::Quiet quiet;
    block.resize(slots_);
    for (CellReader& reader : readers_) reader.read(rows, block);
    return rows.size();
  }

  [[nodiscard]] std::string locate(Index row) const override { return cursor_.locate(row); }
  [[nodiscard]] double fraction_read() const override { return cursor_.fraction_read(); }
  [[nodiscard]] std::optional<Index> rows() const override { return rows_; }
  [[nodiscard]] bool has_separate_columns() const override { return is_group_; }
  [[nodiscard]] const SimulationHeader* simulation() const override {
    return simulation_ ? &*simulation_ : nullptr;
  }

 private:
  /// A compound's cells share one reader for numbers and one for bits.
  [[nodiscard]] std::vector<std::vector<int>> slots_by_reader(std::span<const Cell> cells) const {
    std::vector<std::vector<int>> all(2 + cells.size());
    for (int slot = 0; slot < count_of(cells); ++slot) {
      all[is_group_ || cells[slot].as_text ? 2 + slot : static_cast<int>(cells[slot].as_bits)]
          .push_back(slot);
    }
    std::erase(all, std::vector<int>{});
    return all;
  }

  void open_group(const Handle& group) {
    const auto shapes = shapes_in(group);
    const auto is_empty = [](const auto& entry) { return entry.second[0] == 0; };
    if (shapes.size() == links_in(group, false).size() && std::ranges::all_of(shapes, is_empty)) {
      refuse_as_empty(file_, part_);
    }
    check_holds_no_grid(shapes, part_);
    columns_ = dataset_columns(group);
    simulation_ = read_simulation_header(file_, group, columns_);
  }

  Handle file_;
  std::string part_;
  bool is_group_ = true;
  std::vector<Column> columns_;
  std::vector<CellReader> readers_;
  Index slots_ = 0;
  RowCursor cursor_;
  Index rows_ = 0;
  std::optional<SimulationHeader> simulation_;
};

/// The dataset of three dimensions that `part` names, or else the file's only array if it is one.
std::optional<Handle> find_grid(const Handle& file, const std::string& part) {
  constexpr std::size_t kSlabOfChunks = std::size_t{256} << 20;
  std::vector<std::string> arrays = part.empty() ? links_in(file, true) : std::vector{part};
  std::erase_if(arrays, [&](const std::string& path) { return !open_array(file, path); });
  const auto is_grid = [&](const std::string& path) {
    const Handle dataset = *open_array(file, path);
    return hdf5::shape_of(dataset).size() == 3 && is_number(type_of(dataset));
  };
  if (arrays.empty() || !std::ranges::all_of(arrays, is_grid)) return std::nullopt;
  if (arrays.size() > 1) {
    refuse("the HDF5 file holds several grids; choose one of {} with the option 'table'",
           fmt::join(arrays, ", "));
  }
  return open_array(file, arrays[0], kSlabOfChunks);
}

std::unique_ptr<Table> grid_table_of(Handle found) {
  const auto dataset = std::make_shared<const Handle>(std::move(found));
  const hdf5::Shape shape = hdf5::shape_of(*dataset);
  hdf5::check_sources(*dataset);
  for (const hsize_t side : shape) check_grid_side(static_cast<Index>(side));
  const auto read = [dataset, length = shape[2]](Index plane, Index line,
                                                 std::span<double> values) {
    const hdf5::Quiet quiet;
    const hdf5::Shape size{1, values.size() / length, length};
    const Handle block = hdf5::select_block(
        *dataset, {static_cast<hsize_t>(plane), static_cast<hsize_t>(line), 0}, size);
    hdf5::read_block(*dataset, H5T_NATIVE_DOUBLE, size, block, values.data());
  };
  return open_grid_table({.format = "HDF5",
                          .shape = {static_cast<int>(shape[0]), static_cast<int>(shape[1]),
                                    static_cast<int>(shape[2])},
                          .has_one_reader = true,
                          .read = read});
}

}  // namespace

std::unique_ptr<Table> open_hdf5_table(const std::filesystem::path& path, const std::string& part) {
  return open_locked_table([&]() -> std::unique_ptr<Table> {
    const hdf5::Quiet quiet;
    hdf5::register_filters();
    Handle file = hdf5::open_to_read(path);
    if (auto grid = find_grid(file, part)) return grid_table_of(std::move(*grid));
    return std::make_unique<Hdf5Table>(std::move(file), part);
  });
}

}  // namespace skypoles
