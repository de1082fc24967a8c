#include "covariance/compression.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "core/progress.hpp"
#include "core/refuse.hpp"
#include "tables/small_table.hpp"

namespace skypoles {
namespace {

/// The inverse of Dᵀ C⁻¹ D, given D and C⁻¹ D.
SymmetricMatrix inverse_fisher(std::span<const double> derivatives, std::span<const double> solved,
                               Index count) {
  const Index size = count_of(derivatives) / count;
  SymmetricMatrix fisher(count);
  std::vector<double> scales(count);
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j <= i; ++j) {
      fisher.lower(i, j) = dot_product(&derivatives[i * size], &solved[j * size], size);
    }
    if (!(fisher.diagonal(i) > 0)) refuse("derivatives: column {} is all zeros", i + 1);
    scales[i] = 1 / std::sqrt(fisher.diagonal(i));
  }
  fisher.scale(scales);
  if (const auto row = fisher.factorise()) {
    refuse(
        "derivatives: column {} is a combination of those before it, so no fit can tell them apart",
        *row + 1);
  }
  fisher.invert_factorised();
  fisher.scale(scales);
  return fisher;
}

std::vector<double> scatter_of(std::span<const double> deviations, Index size) {
  SymmetricMatrix covariance(size);
  covariance.add_outer_products(deviations, fraction_of(1, count_of(deviations) / size - 1));
  const std::span<const double> values = covariance.values();
  return {values.begin(), values.end()};
}

}  // namespace

std::vector<double> read_derivatives(const std::filesystem::path& path,
                                     std::span<const Index> places, Index selected,
                                     const Observer& observer) {
  std::vector<std::string> doubts;
  const auto [names, columns] = read_numbers(path, doubts);
  warn_of(observer, doubts);
  note_that(observer, "derivatives: the parameters are the columns {}", fmt::join(names, ", "));
  const bool has_all = count_of(columns[0]) == selected;
  if (!has_all && columns[0].size() != places.size()) {
    refuse(
        "derivatives {}: it has {} row(s) and {} column(s), and needs a row for each of the {} "
        "selected entries",
        path.string(), columns[0].size(), columns.size(), selected);
  }
  std::vector<double> derivatives;
  for (const auto& column : columns) {
    for (Index i = 0; i < count_of(places); ++i) {
      derivatives.push_back(column[has_all ? places[i] : i]);
    }
  }
  return derivatives;
}

Compression::Compression(const Factorised& covariance, std::span<const double> derivatives)
    : parameters(count_of(derivatives) / covariance.size()), weights(derivatives.size()) {
  std::vector<double> solved(derivatives.begin(), derivatives.end());
  covariance.solve(solved);
  SymmetricMatrix inverse = inverse_fisher(derivatives, solved, parameters);
  std::ranges::copy(inverse.values(), std::back_inserter(expected_covariance));
  const Index size = covariance.size();
  for (Index i = 0; i < square(parameters); ++i) {
    for (Index entry = 0; entry < size; ++entry) {
      weights[i / parameters * size + entry] +=
          expected_covariance[i] * solved[i % parameters * size + entry];
    }
  }
}

std::vector<double> Compression::operator()(std::span<const double> vectors) const {
  const Index size = count_of(weights) / parameters;
  std::vector<double> numbers(count_of(vectors) / size * parameters);
  for (Index i = 0; i < count_of(numbers); ++i) {
    numbers[i] =
        dot_product(&vectors[i / parameters * size], &weights[i % parameters * size], size);
  }
  return numbers;
}

Compressed::Compressed(Compression made, std::span<const double> deviations, const HeldOut* others)
    : compression(std::move(made)),
      covariance(compression.expected_covariance),
      held_out(covariance) {
  const Index count = compression.parameters;
  std::vector<double> numbers = compression(deviations);
  if (count_of(numbers) == count) return;
  covariance = scatter_of(numbers, count);
  for (Index i = 0; i < count_of(numbers) && others != nullptr; ++i) {
    numbers[i] *= others->stretch(i / count);
  }
  held_out = scatter_of(numbers, count);
}

std::vector<double> Compressed::errors() const {
  std::vector<double> sigmas;
  for (Index i = 0; i < count_of(held_out); i += compression.parameters + 1) {
    sigmas.push_back(std::sqrt(held_out[i]));
  }
  return sigmas;
}

double Compressed::optimism() const {
  double most = 0;
  for (Index i = 0; i < count_of(held_out); i += compression.parameters + 1) {
    most = std::max(most, 1 - std::sqrt(covariance[i] / held_out[i]));
  }
  return most;
}

}  // namespace skypoles
