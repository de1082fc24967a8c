#include "covariance/gaussian/field_moments.hpp"

#include <numeric>

namespace skypoles::gaussian {
namespace {

/// Π ρ in each cell.
SurveyGrid::OnCells densities_of(const SurveyGrid& grid, std::span<const int> fields) {
  double unit = 1;
  for (const int field : fields) {
    const SurveyGrid::OnCells pairs = grid.products(Source::clustering, field, field);
    unit /= std::sqrt(grid.cell_volume() * std::reduce(pairs.begin(), pairs.end()));
  }
  SurveyGrid::OnCells product;
  add_scaled(product, unit, grid.density_product(fields));
  return product;
}

double noise_of(const CapModel& model, int first, int second) {
  return model.powers.between(first, second, 0).noise;
}

}  // namespace

double density_moment(const CapModel& model, const std::vector<int>& fields) {
  if (model.los) return std::pow(model.box.volume(), 1 - fraction_of(fields.size(), 2));
  const SurveyGrid::OnCells product = densities_of(*model.grid, fields);
  return model.grid->cell_volume() * std::reduce(product.begin(), product.end());
}

double noise_moment(const CapModel& model, const std::vector<int>& fields) {
  const double noise = noise_of(model, fields[0], fields[1]);
  if (model.los || noise == 0) {
    return noise * std::pow(model.box.volume(), 1 - fraction_of(fields.size(), 2));
  }
  const SurveyGrid::OnCells product = densities_of(*model.grid, std::span(fields).subspan(2));
  return noise * dot_product(profile_of(*model.grid, Source::noise, fields[0], fields[1]).data(),
                             product.data(), count_of(product));
}

double noise_overlap(const CapModel& model, const std::array<int, 4>& fields) {
  const auto [a, b, c, d] = fields;
  const double noises = noise_of(model, a, b) * noise_of(model, c, d);
  if (model.los || noises == 0) return noises / model.box.volume();
  const SurveyGrid& grid = *model.grid;
  return noises / grid.cell_volume() *
         dot_product(profile_of(grid, Source::noise, a, b).data(),
                     profile_of(grid, Source::noise, c, d).data(), count_of(grid.cells()));
}

}  // namespace skypoles::gaussian
