#include "cli/reports/catalog_report.hpp"

#include <fmt/format.h>

#include <array>

#include "config/config_file.hpp"
#include "config/file_list.hpp"
#include "core/text/parsing.hpp"
#include "core/text/wording.hpp"
#include "statistics/statistic.hpp"
#include "tables/column_guess.hpp"

namespace skypoles::cli {
namespace {

std::string describe_range(const CellSummary& cell) {
  if (cell.least > cell.most) return "no numbers";
  return fmt::format("{:>14.7g} to {:<14.7g}{}", cell.least, cell.most,
                     cell.missing > 0 ? fmt::format("{} not finite", cell.missing) : "");
}

/// Lines that name the columns, or say which are wanted.
std::string column_lines(const TableSummary& summary, const ColumnGuess& guess) {
  std::string text;
  if (!guess.sky.empty()) {
    text = fmt::format("position = {}\n", guess.sky);
  } else if (!guess.cartesian.empty()) {
    text = fmt::format("coordinates = cartesian\nposition = {}\n", guess.cartesian);
  } else {
    text =
        "# Name RA and Dec in degrees, and the redshift; for cz, divide by 299792.458.\n# position "
        "= $1, $2, $3\n";
  }
  if (!guess.nbar.empty()) text += fmt::format("nbar = {}\n", guess.nbar);
  for (int column = 0; column < count_of(summary.columns); ++column) {
    if (!looks_like_weight(summary.columns[column])) continue;
    const bool is_fkp = lower_case(summary.columns[column].name).find("fkp") != std::string::npos;
    text += fmt::format("# {}weight = {}\n", is_fkp ? "fkp-" : "",
                        reference_to(summary.columns, column));
  }
  return text;
}

}  // namespace

std::string describe_table(const TableSummary& summary) {
  std::string text = fmt::format("format      {}\nrows        {}\ncolumns     {}\n", summary.format,
                                 summary.rows, summary.columns.size());
  auto cell = summary.cells.begin();
  for (int column = 0; column < count_of(summary.columns); ++column) {
    const auto& [name, width, unit, is_text] = summary.columns[column];
    const auto add = [&, &label = name](const std::string& element, const std::string& range) {
      text += trim(fmt::format("${:<4}{:<28}{}", column + 1,
                               (label.empty() ? "" : excerpt(label)) + element, range));
      text += '\n';
    };
    if (width == 0) add("", "no numbers");
    for (; cell != summary.cells.end() && cell->cell.column == column; ++cell) {
      add(width > 1 ? fmt::format("[{}] of {}", cell->cell.element, width) : "",
          describe_range(*cell) + (unit.empty() ? "" : " in " + excerpt(unit)));
    }
  }
  return text;
}

std::string starter_config(const std::filesystem::path& path, const std::string& part,
                           const TableSummary& summary) {
  const ColumnGuess guess = guess_columns(summary.columns);
  const std::string table = part.empty() ? "" : fmt::format("table = {}\n", config_value(part));
  const std::string columns = table + column_lines(summary, guess);
  std::string sections;
  for (const StatisticType& type : built_in_statistics()) {
    if (type.starter_kmax > 0) {
      sections += fmt::format("\n[{}]\nkmax = {}\n", type.kind.statistic, type.starter_kmax);
    }
  }
  if (summary.is_grid) {
    return fmt::format(
        "# Give the grid's box, and any assignment that made it.\n# box = 1000\n# assignment = "
        "cic\n\n[data]\nfiles = {}\n{}{}",
        file_list_value(std::array{path}), table, sections);
  }
  const bool is_cartesian = guess.sky.empty() && !guess.cartesian.empty();
  return fmt::format(
      "{}\n[data]\nfiles = {}\n{}\n[randoms]\n# files = randoms*\n{}{}",
      is_cartesian ? "# For a simulation, in place of randoms:\n# periodic = true\n# box = 1000\n"
                   : "omega-m = 0.31\n# fkp-p0 = 10000\n",
      file_list_value(std::array{path}), columns, columns, sections);
}

}  // namespace skypoles::cli
