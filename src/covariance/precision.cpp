#include "covariance/precision.hpp"

#include <fmt/ranges.h>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/refuse.hpp"
#include "covariance/sample.hpp"

namespace skypoles {

std::vector<double> inverse_sigmas(std::vector<double> variances, const MatrixLabels& labels) {
  for (Index i = 0; i < count_of(variances); ++i) {
    if (!(variances[i] > 0)) {
      refuse("{} {}", labels.name(i),
             labels.method == CovarianceMethod::sample
                 ? "is the same in every mock, so it has no correlation"
                 : "has no variance, since its weights vanish or cancel over the bin's modes; "
                   "leave that multipole out");
    }
    variances[i] = 1 / std::sqrt(variances[i]);
  }
  return variances;
}

Factorised::Factorised(SymmetricMatrix factor, std::optional<Index> failed,
                       std::vector<double> scales, const MatrixLabels& labels)
    : factor_(std::move(factor)), scales_(std::move(scales)) {
  if (!failed) return;
  refuse("the covariance is not positive definite: {} follows from {}; {}", labels.name(*failed),
         partners_of(*failed, labels),
         labels.method == CovarianceMethod::sample
             ? "entries or mocks repeat; the option distinct leaves out entries that mirror others"
             : "entries repeat, or a bin has too few modes or is narrower than the survey "
               "resolves, so "
               "take fewer multipoles, a higher kmin or wider bins");
}

Factorised Factorised::of(SymmetricMatrix covariance, const MatrixLabels& labels) {
  std::vector<double> variances(covariance.size());
  for (Index i = 0; i < covariance.size(); ++i) variances[i] = covariance.diagonal(i);
  std::vector<double> scales = inverse_sigmas(std::move(variances), labels);
  covariance.scale(scales);
  const std::optional<Index> failed = covariance.factorise();
  return {std::move(covariance), failed, std::move(scales), labels};
}

/// The largest terms in the combination of earlier entries that makes a row.
std::string Factorised::partners_of(Index row, const MatrixLabels& labels) const {
  constexpr Index kNamed = 3;
  std::vector<double> weights(row);
  for (Index i = 0; i < row; ++i) weights[i] = factor_.lower(row, i);
  if (row > 0) factor_.solve(weights, row, true);
  std::vector<Index> partners(row);
  std::iota(partners.begin(), partners.end(), 0);
  std::erase_if(partners, [&](Index i) { return !(std::abs(weights[i]) > 1e-3); });
  std::ranges::stable_sort(partners, {}, [&](Index i) { return -std::abs(weights[i]); });
  std::vector<std::string> names;
  for (Index i = 0; i < std::min(kNamed, count_of(partners)); ++i) {
    names.push_back(labels.name(partners[i]));
  }
  if (names.empty()) return "the entries before it";
  if (count_of(partners) > kNamed) {
    names.push_back(fmt::format("{} more", count_of(partners) - kNamed));
  }
  return fmt::format("{}", fmt::join(names, " and "));
}

void Factorised::apply_scales(std::span<double> vectors) const {
  for (Index first = 0; first < count_of(vectors); first += size()) {
    for (Index i = 0; i < size(); ++i) vectors[first + i] *= scales_[i];
  }
}

void Factorised::whiten(std::span<double> vectors) const {
  apply_scales(vectors);
  factor_.solve(vectors, size(), false);
}

void Factorised::solve(std::span<double> vectors) const {
  whiten(vectors);
  factor_.solve(vectors, size(), true);
  apply_scales(vectors);
}

std::vector<double> Factorised::chi_squares(std::span<const double> vectors) const {
  std::vector<double> sums;
  while (!vectors.empty()) {
    const Index count = std::min(kVectorsAtOnce * size(), count_of(vectors));
    std::vector<double> block(vectors.begin(), vectors.begin() + count);
    whiten(block);
    for (Index first = 0; first < count; first += size()) {
      sums.push_back(dot_product(&block[first], &block[first], size()));
    }
    vectors = vectors.subspan(count);
  }
  return sums;
}

SymmetricMatrix Factorised::inverse(double factor) && {
  factor_.invert_factorised();
  for (double& scale : scales_) scale *= std::sqrt(factor);
  factor_.scale(scales_);
  return std::move(factor_);
}

}  // namespace skypoles
