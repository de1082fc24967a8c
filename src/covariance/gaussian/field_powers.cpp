#include "covariance/gaussian/field_powers.hpp"

#include <numeric>

namespace skypoles::gaussian {
namespace {

double total_of(const SurveyGrid::OnCells& values) {
  return std::reduce(values.begin(), values.end());
}

}  // namespace

FieldPowers::FieldPowers(std::vector<Measured> measured, const SurveyGrid* grid)
    : measured_(std::move(measured)),
      fields_(grid == nullptr ? FieldList{measured_.size() == 1 ? 1 : 2} : grid->fields()) {
  const int count = fields_.size() + fields_.tracers;
  for (int field = 0; field < count; ++field) {
    i22_.push_back(measured_[Index{2} * fields_.tracer(field)].i22);
    for (int other = 0; other < count; ++other) {
      const double i22 = measured_[fields_.tracer(field) + fields_.tracer(other)].i22;
      scales_.push_back({i22, i22});
    }
  }
  if (grid != nullptr) find_scales(*grid);
  for (Index pair = 0; pair < count_of(scales_); ++pair) {
    for (double& scale : scales_[pair]) scale /= std::sqrt(i22_[pair / count] * i22_[pair % count]);
  }
}

void FieldPowers::find_scales(const SurveyGrid& grid) {
  const auto count = static_cast<int>(i22_.size());
  for (int pair = 0; pair < count * count; ++pair) {
    const auto [first, second] = std::pair(pair / count, pair % count);
    for (const Source source : kSources) {
      scales_[pair][static_cast<int>(source)] *= fraction_of(
          total_of(grid.products(source, first, second)),
          total_of(grid.products(source, fields_.tracer(first), fields_.tracer(second))));
    }
    if (first == second) i22_[first] = scales_[pair][0];
  }
}

FieldPowers::Amplitudes FieldPowers::amplitudes(double k, std::optional<double> mu) const {
  return factor_of([&](int first, int second) {
    const TotalPower power = between(first, second, k);
    return mu ? power.at(*mu) : power.poles[0];
  });
}

SurveyGrid::OnCells profile_of(const SurveyGrid& grid, Source source, int first, int second) {
  SurveyGrid::OnCells parts = grid.products(source, first, second);
  const double total = total_of(parts);
  for (double& part : parts) part = total > 0 ? part / total : 0;
  return parts;
}

}  // namespace skypoles::gaussian
