#include "catalog/curve_file.hpp"

#include <array>
#include <cmath>
#include <vector>

#include "catalog/table.hpp"
#include "core/refuse.hpp"

namespace skypoles {
namespace {

constexpr Index kMostPoints = 1000000;

Curve read_points(Table& table) {
  const std::vector<Column>& columns = table.columns();
  if (columns.size() < 2 || columns[0].width != 1 || columns[1].width != 1) {
    refuse("it must start with two columns of numbers");
  }
  table.start(std::array<Cell, 2>{{{0}, {1}}}, {});
  Curve curve;
  for (Block block; table.read(block) > 0;) {
    for (Index row = 0; row < count_of(block[0]); ++row) {
      const double x = block[0][row];
      const double y = block[1][row];
      if (!std::isfinite(x + y) || y < 0) {
        refuse("{}: a value is negative, NaN or infinite", table.locate(row));
      }
      if (!curve.points.empty() && x <= curve.last_x()) {
        refuse("{}: the first column must ascend", table.locate(row));
      }
      curve.points.push_back({x, y});
    }
    if (count_of(curve.points) > kMostPoints) refuse("it has more than {} rows", kMostPoints);
  }
  if (curve.points.size() < 2) refuse("it needs two rows or more");
  return curve;
}

}  // namespace

Curve read_curve(const std::filesystem::path& path) {
  try {
    return read_points(*open_table(path, ""));
  } catch (const std::runtime_error& error) {
    refuse("{}: {}", path.string(), error.what());
  }
}

}  // namespace skypoles
