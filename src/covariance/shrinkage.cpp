#include "covariance/shrinkage.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>

namespace skypoles {
namespace {

/// Deviations in the basis in which G is the identity and their own Σ z zᵀ is diagonal.
struct WhiteComponents {
  std::vector<double> sums;     ///< That diagonal, without the zeros that few mocks must leave
  std::vector<double> squares;  ///< [mock][component]
};

WhiteComponents components_of(const Factorised& gaussian, std::span<const double> deviations) {
  const Index mocks = count_of(deviations) / gaussian.size();
  std::vector<double> white(deviations.begin(), deviations.end());
  gaussian.whiten(white);
  WhiteComponents found;
  if (mocks > gaussian.size()) {
    SymmetricMatrix scatter(gaussian.size());
    scatter.add_outer_products(white, 1);
    found.sums = scatter.diagonalise();
    found.squares = scatter.along_eigenvectors(white);
    for (double& value : found.squares) value *= value;
    return found;
  }
  SymmetricMatrix products = SymmetricMatrix::of_dot_products(white, mocks);
  found.sums = products.diagonalise();
  for (Index i = 0; i < mocks * mocks; ++i) {
    white[i] = found.sums[i % mocks] * square(products.eigenvector(i % mocks)[i / mocks]);
  }
  white.resize(mocks * mocks);
  found.squares = std::move(white);
  return found;
}

/// The mean of ln det C + χ² over the mocks, each with the C of the others.
double held_out_loss(const WhiteComponents& components, Index size, double shrinkage) {
  const Index rank = count_of(components.sums);
  const Index mocks = count_of(components.squares) / rank;
  const double sample_weight = fraction_of(1 - shrinkage, mocks - 2);
  double loss = static_cast<double>(size - rank) * std::log(shrinkage);
  std::vector<double> inverses;
  for (const double sum : components.sums) {
    inverses.push_back(1 / (shrinkage + sample_weight * std::max(sum, 0.0)));
    loss -= std::log(inverses.back());
  }
  for (Index mock = 0; mock < mocks; ++mock) {
    const double own = fraction_of(mocks, mocks - 1) *
                       dot_product(&components.squares[mock * rank], inverses.data(), rank);
    const double left = std::max(1 - sample_weight * own, 1e-300);
    loss += (std::log(left) + own / left) / static_cast<double>(mocks);
  }
  return loss;
}

}  // namespace

double best_shrinkage(const Factorised& gaussian, std::span<const double> deviations) {
  constexpr double kLeast = 1e-5;
  constexpr int kBits = 20;
  const WhiteComponents components = components_of(gaussian, deviations);
  const auto loss = [&](double log) {
    return held_out_loss(components, gaussian.size(), std::exp(log));
  };
  return std::exp(boost::math::tools::brent_find_minima(loss, std::log(kLeast), 0.0, kBits).first);
}

double shrinkage_bytes(Index mocks, Index size) {
  const Index numbers =
      mocks > size ? 2 * mocks * size + 3 * size * size : mocks * size + 3 * mocks * mocks;
  return static_cast<double>(numbers) * sizeof(double);
}

HeldOut::HeldOut(const Factorised& covariance, std::span<const double> deviations, double shrinkage)
    : chi_squares_(covariance.chi_squares(deviations)),
      own_weight_((1 - shrinkage) *
                  fraction_of(chi_squares_.size(), square(count_of(chi_squares_) - 1))),
      size_(covariance.size()) {}

double HeldOut::precision_factor() const {
  const Index mocks = count_of(chi_squares_);
  double sum = 0;
  for (Index mock = 0; mock < mocks; ++mock) sum += chi_squares_[mock] * stretch(mock);
  return static_cast<double>(size_ * (mocks - 1)) / sum;
}

}  // namespace skypoles
