#include "catalog/files/redshift_laws.hpp"

#include <algorithm>

#include "core/refuse.hpp"
#include "tables/small_table.hpp"

namespace skypoles {
namespace {

/// The cubic through the four nearest points, or a lower order if there are fewer.
double interpolate_cubic(const Curve& table, double x) {
  const auto& points = table.points;
  const Index count = std::min<Index>(4, count_of(points));
  const Index above =
      std::ranges::upper_bound(points, x, {}, [](const auto& point) { return point[0]; }) -
      points.begin();
  const auto near =
      std::span(points).subspan(std::clamp<Index>(above - 2, 0, count_of(points) - count), count);
  double sum = 0;
  for (const auto& point : near) {
    double term = point[1];
    for (const auto& other : near) {
      term *= &other == &point ? 1 : (x - other[0]) / (point[0] - other[0]);
    }
    sum += term;
  }
  return sum;
}

}  // namespace

RedshiftLaws::RedshiftLaws(const FileCatalogOptions& options) {
  if (!options.nz_table.empty() && options.nbar.empty()) {
    cover(density_.emplace(read_curve(options.nz_table, CurveKind::density, doubts_)));
  }
  if (options.distance_table.empty()) {
    cosmology_.emplace(*options.omega_m, options.omega_k, options.w0, options.wa);
    return;
  }
  const Curve table = read_curve(options.distance_table, CurveKind::distance, doubts_);
  if (!std::ranges::is_sorted(table.points, {}, [](const auto& point) { return point[1]; }) ||
      table.points.back()[1] < table.last_x()) {
    refuse("{}: it must hold redshifts, and then distances in Mpc/h that ascend with them",
           options.distance_table.string());
  }
  cover(table);
  tabulated_ = [table](double redshift) { return interpolate_cubic(table, redshift); };
}

void RedshiftLaws::cover(const Curve& table) {
  lowest_ = std::max(lowest_, table.first_x());
  highest_ = std::min(highest_, table.last_x());
}

double RedshiftLaws::redshift_at(double distance) const {
  if (cosmology_) return cosmology_->redshift(distance);
  double low = lowest_;
  double high = highest_;
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (low + high) / 2;
    (tabulated_(middle) < distance ? low : high) = middle;
  }
  return low;
}

void RedshiftLaws::to_distances(std::span<double> redshifts) const {
  if (cosmology_) return cosmology_->to_distances(redshifts);
  for (double& value : redshifts) value = tabulated_(value);
}

}  // namespace skypoles
