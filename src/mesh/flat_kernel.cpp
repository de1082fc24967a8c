#include "mesh/flat_kernel.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/bessel.hpp>
#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>

namespace skypoles {

namespace {

using Values = std::vector<double>;

double inner(const Values& a, const Values& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// The factors of all but the last column that bring their sum closest to the last. It is by
/// modified Gram–Schmidt, since the normal equations would lose every digit.
std::vector<double> least_squares(std::vector<Values> columns) {
  const Index unknowns = count_of(columns) - 1;
  std::vector<Values> shares(unknowns, Values(columns.size()));
  for (Index i = 0; i < unknowns; ++i) {
    const double norm = inner(columns[i], columns[i]);
    for (Index j = i + 1; j <= unknowns; ++j) {
      shares[i][j] = inner(columns[i], columns[j]) / norm;
      add_scaled(columns[j], -shares[i][j], columns[i]);
    }
  }
  std::vector<double> factors(unknowns);
  for (Index i = unknowns - 1; i >= 0; --i) {
    factors[i] = shares[i][unknowns];
    for (Index j = i + 1; j < unknowns; ++j) factors[i] -= shares[i][j] * factors[j];
  }
  return factors;
}

/// The polynomial through a function's values at the Chebyshev points, from its highest power down.
template <class Function>
std::vector<double> interpolate(int terms, Function function) {
  std::vector<Values> columns(terms + 1);
  for (int point = 0; point < terms; ++point) {
    const double u = std::cos(std::numbers::pi * (point + 0.5) / terms);
    double power = 1;
    for (int term = terms - 1; term >= 0; --term, power *= u) columns[term].push_back(power);
    columns.back().push_back(function(u));
  }
  return least_squares(std::move(columns));
}

}  // namespace

// The spectrum ends where the nearest alias of the band begins. Everything else is worked out from
// the polynomials, so their departure from Kaiser–Bessel is no error of its own.
FlatKernel::FlatKernel(int width, double band)
    : width_(width), polynomials_(width + (band > 2 ? 1 : 3)) {
  using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  const double beta = width / 2.0 * (kTwoPi - band);
  for (int cell = 0; cell < width; ++cell) {
    const auto terms = interpolate(static_cast<int>(polynomials_.size()), [&](double u) {
      const double x = 2 * offset(cell, (u + 1) / 2) / width;
      return boost::math::cyl_bessel_i(0, beta * std::sqrt(1 - x * x), InDouble());
    });
    for (std::size_t term = 0; term < terms.size(); ++term) polynomials_[term][cell] = terms[term];
  }
  take_samples();
  const double scale = 1 / bare_spectrum(0);
  PerCell means{};
  for (const auto& [t, share, weights] : samples_) {
    for (int cell = 0; cell < width; ++cell) means[cell] += share * weights[cell] * scale;
  }
  // The weights are made to add up to 1 at every t, so that the longest waves have no aliases.
  for (PerCell& term : polynomials_) {
    const double excess = scale * std::accumulate(term.begin(), term.end(), 0.0) -
                          (&term == &polynomials_.back() ? 1 : 0);
    for (int cell = 0; cell < width; ++cell) term[cell] = scale * term[cell] - excess * means[cell];
  }
  take_samples();
}

void FlatKernel::take_samples() {
  using Rule = boost::math::quadrature::gauss<double, 12>;
  samples_.clear();
  for (std::size_t i = 0; i < Rule::abscissa().size(); ++i) {
    for (const double t : {(1 - Rule::abscissa()[i]) / 2, (1 + Rule::abscissa()[i]) / 2}) {
      samples_.push_back({t, Rule::weights()[i] / 2, weights(t)});
    }
  }
}

// The filter's spectrum is H = 1 + Σ_j 2 h_j (cos jθ − 1), and (φ̂ H)′ is to be 0.
FlatKernel FlatKernel::flattened(int reach, double band) const {
  const int points = 2 * reach + 8;
  std::vector<Values> columns(reach + 1);
  for (int point = 0; point < points; ++point) {
    const double theta = band * std::sin(std::numbers::pi / 2 * (point + 0.5) / points);
    const auto [value, slope] = moments(theta);
    for (int j = 1; j <= reach; ++j) {
      columns[j - 1].push_back(2 * slope * (std::cos(j * theta) - 1) -
                               2 * value * j * std::sin(j * theta));
    }
    columns.back().push_back(-slope);
  }
  FlatKernel kernel = *this;
  kernel.taps_ = least_squares(std::move(columns));
  kernel.taps_.insert(kernel.taps_.begin(),
                      1 - 2 * std::accumulate(kernel.taps_.begin(), kernel.taps_.end(), 0.0));
  return kernel;
}

FlatKernel FlatKernel::rounded() const {
  FlatKernel kernel = *this;
  const auto round = [](std::span<double> values) {
    for (double& value : values) value = static_cast<float>(value);
  };
  round(kernel.taps_);
  std::ranges::for_each(kernel.polynomials_, round);
  kernel.take_samples();
  return kernel;
}

FlatKernel::PerCell FlatKernel::weights(double t) const {
  PerCell values{};
  for (const PerCell& term : polynomials_) {
    for (int cell = 0; cell < width_; ++cell) {
      values[cell] = values[cell] * (2 * t - 1) + term[cell];
    }
  }
  return values;
}

std::array<double, 2> FlatKernel::moments(double theta) const {
  const std::complex<double> step = std::polar(1.0, theta);
  std::array<double, 2> sums{};
  for (const auto& [t, share, weights] : samples_) {
    std::complex<double> turn = std::polar(share, theta * offset(0, t));
    for (int cell = 0; cell < width_; ++cell, turn = times(turn, step)) {
      sums[0] += weights[cell] * turn.real();
      sums[1] -= weights[cell] * turn.imag() * offset(cell, t);
    }
  }
  return sums;
}

double FlatKernel::spectrum(double theta) const {
  double filter = taps_[0];
  for (int j = 1; j <= reach(); ++j) filter += 2 * taps_[j] * std::cos(j * theta);
  return filter * bare_spectrum(theta);
}

double FlatKernel::aliasing(double theta) const {
  const std::complex<double> step = std::polar(1.0, theta);
  const double mean = bare_spectrum(theta);
  double variance = 0;
  for (const auto& [t, share, weights] : samples_) {
    std::complex<double> sum = 0;
    for (int cell = width_ - 1; cell >= 0; --cell) sum = times(sum, step) + weights[cell];
    variance += share * std::norm(times(sum, std::polar(1 / mean, theta * offset(0, t))) - 1.0);
  }
  return variance;
}

}  // namespace skypoles
