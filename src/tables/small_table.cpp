#include "tables/small_table.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "core/refuse.hpp"
#include "tables/column_guess.hpp"
#include "tables/units.hpp"

namespace skypoles {
namespace {

/// One of a curve's two columns.
struct CurveAxis {
  std::string_view meaning;
  Quantity quantity;
  std::string_view usual_name;
  Names names;
  Names vague_names{};  ///< They serve only if no column has one of the others
};

std::array<CurveAxis, 2> axes_of(CurveKind kind) {
  const CurveAxis redshift{"the redshift",
                           Quantity::redshift,
                           "z",
                           {"z", "redshift"},
                           {"zmid", "zcen", "zcent", "zcenter", "zcentre", "zc", "zmean", "zeff"}};
  switch (kind) {
    case CurveKind::density:
      return {redshift,
              {"the density",
               Quantity::density,
               "nbar",
               {"nz", "nbar", "nbarz", "nofz", "nx", "density", "numberdensity"},
               {"n"}}};
    case CurveKind::distance:
      return {redshift,
              {"the comoving distance",
               Quantity::length,
               "chi",
               {"chi", "comovingdistance", "comoving", "comovdist", "dc", "dcom", "rcom"},
               {"distance", "dist", "r", "d"}}};
    case CurveKind::pair_weight:
      return {{{"the angle",
                Quantity::angle,
                "theta",
                {"theta", "thetadeg", "angle"},
                {"thetamid", "thetacen", "sep", "separation"}},
               {"the weight",
                Quantity::number,
                "weight",
                {"weight", "weights", "pairweight", "upweight"},
                {"w", "wang"}}}};
    case CurveKind::linear_power:
      break;
  }
  return {{{"the wavenumber",
            Quantity::wavenumber,
            "k",
            {"k", "kh", "wavenumber"},
            {"kmid", "kcen", "kmean", "keff"}},
           {"the linear power",
            Quantity::power,
            "P",
            {"plin", "pklin", "plinear", "pklinear", "linearpower", "pl"},
            {"p", "pk", "power"}}}};
}

/// Reads the columns that it is asked for, and keeps the table's warnings.
class SmallTable {
 public:
  explicit SmallTable(const std::filesystem::path& path) : table_(open_table(path, "")) {
    if (table_->grid_shape()) refuse("it is an array of three dimensions, and not a table");
    const bool has_names =
        std::ranges::any_of(columns(), std::not_fn(&std::string::empty), &Column::name);
    for (int column = 0; column < count_of(columns()); ++column) {
      // pandas writes its index first, with no name.
      const bool is_index = column == 0 && has_names && columns()[0].name.empty();
      if (is_index || !table_->has_numbers(column)) continue;
      for (Index i = 0; i < columns()[column].width; ++i) cells_.push_back({column, i});
    }
    if (cells_.empty()) refuse("it has no column of numbers");
  }

  NumberColumns numbers() {
    std::vector<std::string> names;
    for (const Cell cell : cells_) {
      if (cell.element == 0) names.push_back(describe(cell));
    }
    return {names, read(
                       cells_, [](const Block& /*so_far*/) {}, 10'000'000)};
  }

  Curve curve(const std::array<CurveAxis, 2>& axes) {
    if (cells_.size() < 2) refuse("it needs two columns of numbers");
    const std::array<Cell, 2> cells = has_names() ? named_cells(axes) : first_cells(axes);
    const Block values = read(cells, &check_last_point, 1'000'000);
    if (values[0].size() < 2) refuse("it needs two rows or more");
    const double x_factor = factor_of(cells[0], axes[0]);
    const double y_factor = factor_of(cells[1], axes[1]);
    Curve curve;
    for (std::size_t row = 0; row < values[0].size(); ++row) {
      curve.points.push_back({x_factor * values[0][row], y_factor * values[1][row]});
    }
    std::ranges::sort(curve.points);
    return curve;
  }

  [[nodiscard]] std::vector<std::string> doubts() const {
    std::vector<std::string> all = table_->doubts();
    all.insert(all.end(), doubts_.begin(), doubts_.end());
    return all;
  }

 private:
  [[nodiscard]] const std::vector<Column>& columns() const { return table_->columns(); }
  [[nodiscard]] std::string describe(Cell cell) const {
    return describe_column(columns(), cell.column);
  }

  /// The name of a lone array says nothing of its columns.
  [[nodiscard]] bool has_names() const {
    return cells_.front().column != cells_.back().column &&
           std::ranges::any_of(cells_,
                               [&](Cell cell) { return !columns()[cell.column].name.empty(); });
  }

  std::array<Cell, 2> first_cells(const std::array<CurveAxis, 2>& axes) {
    if (cells_.size() > 2) {
      doubts_.push_back(fmt::format(
          "its {} columns have no names, so the first two are taken as {} and {}; to be sure, name "
          "those {} and {} on a line above them",
          cells_.size(), axes[0].meaning, axes[1].meaning, axes[0].usual_name, axes[1].usual_name));
    }
    return {cells_[0], cells_[1]};
  }

  [[nodiscard]] std::optional<Cell> find(const CurveAxis& axis) const {
    const std::vector<int> found = columns_named(columns(), axis.names, axis.vague_names);
    if (found.size() > 1) {
      refuse("{} could be column {} or column {}; rename or remove one", axis.meaning,
             describe({found[0]}), describe({found[1]}));
    }
    return found.empty() ? std::nullopt : std::optional(Cell{found[0]});
  }

  std::array<Cell, 2> named_cells(const std::array<CurveAxis, 2>& axes) {
    std::array found{find(axes[0]), find(axes[1])};
    for (int i = 0; i < 2; ++i) {
      if (found[i]) continue;
      if (!found[1 - i] || cells_.size() > 2) {
        refuse(
            "no column is named like {} among {}; call it {}, or remove those if they are a title",
            axes[i].meaning, list_columns(columns()), axes[i].usual_name);
      }
      found[i] = cells_[cells_[0] == found[1 - i] ? 1 : 0];
      doubts_.push_back(fmt::format("column {} is taken as {}; call it {} if that is right",
                                    describe(*found[i]), axes[i].meaning, axes[i].usual_name));
    }
    return {found[0].value(), found[1].value()};
  }

  double factor_of(Cell cell, const CurveAxis& axis) {
    const std::string unit = stated_unit(columns()[cell.column]);
    if (const auto factor = conversion(unit, axis.quantity)) return *factor;
    doubts_.push_back(doubt_about_unit(axis.meaning, axis.quantity, describe(cell), unit) +
                      "; convert it, or remove the unit if that is wrong");
    return 1;
  }

  /// Rows that change direction could be two tables, one after the other.
  static void check_last_point(const Block& so_far) {
    const std::vector<double>& x = so_far[0];
    if (so_far[1].back() < 0) refuse("a value is negative");
    if (x.size() < 2) return;
    const double step = x.back() - x[x.size() - 2];
    if (step == 0 || (step > 0) != (x[1] > x[0])) {
      refuse("{} follows {}, but the rows must all ascend, or all descend", x.back(),
             x[x.size() - 2]);
    }
  }

  /// check(so_far) is called after each row.
  Block read(std::span<const Cell> cells, void (*check)(const Block&), Index most_rows) {
    table_->start(cells, {});
    Block all(cells.size());
    for (Block block; table_->read(block) > 0;) {
      for (Index row = 0; row < count_of(block[0]); ++row) {
        try {
          for (std::size_t i = 0; i < cells.size(); ++i) {
            if (std::isfinite(all[i].emplace_back(block[i][row]))) continue;
            refuse("column {} is empty, NaN or infinite", describe(cells[i]));
          }
          check(all);
        } catch (const InputError& error) {
          refuse("{}: {}", table_->locate(row), error.what());
        }
      }
      if (count_of(all[0]) > most_rows) refuse("it has more than {} rows", most_rows);
    }
    return all;
  }

  std::unique_ptr<Table> table_;
  std::vector<Cell> cells_;  ///< All that hold numbers
  std::vector<std::string> doubts_;
};

auto read_small_table(const std::filesystem::path& path, std::vector<std::string>& doubts,
                      const auto& take) {
  try {
    SmallTable table(path);
    auto taken = take(table);
    for (const std::string& doubt : table.doubts()) {
      doubts.push_back(fmt::format("{}: {}", path.string(), doubt));
    }
    return taken;
  } catch (const std::runtime_error& error) {
    refuse("{}: {}", path.string(), error.what());
  }
}

}  // namespace

Curve read_curve(const std::filesystem::path& path, CurveKind kind,
                 std::vector<std::string>& doubts) {
  return read_small_table(path, doubts,
                          [&](SmallTable& table) { return table.curve(axes_of(kind)); });
}

NumberColumns read_numbers(const std::filesystem::path& path, std::vector<std::string>& doubts) {
  return read_small_table(path, doubts, [](SmallTable& table) { return table.numbers(); });
}

}  // namespace skypoles
