#include "core/maths/harmonics.hpp"

#include <cstdlib>
#include <map>
#include <numeric>

namespace skypoles {
namespace {

double factorial(int n) {
  double product = 1;
  for (int i = 2; i <= n; ++i) product *= i;
  return product;
}

}  // namespace

double legendre(int ell, double x) {
  double previous = 0;
  double current = 1;
  for (int n = 0; n < ell; ++n) {
    const double next = ((2 * n + 1) * x * current - n * previous) / (n + 1);
    previous = current;
    current = next;
  }
  return current;
}

// Sℓm = N (y + iz)^m Σ_k (−ρ²/4)^k x^(ℓ−m−2k) / (k! (k+m)! (ℓ−m−2k)!), with
// N = sqrt((ℓ+m)! (ℓ−m)! (2 − δ_m0)) / 2^m. Negative m stands for the imaginary part.
Harmonic::Harmonic(int ell, int m) : ell_(ell), m_(m) {
  const int order = std::abs(m);
  const int degree = ell - order;
  const double norm = std::sqrt(factorial(ell + order) * factorial(degree) * (m == 0 ? 1 : 2));
  polar_.terms = degree / 2 + 1;
  polar_.odd = degree % 2 == 1;
  for (int k = 0; k < polar_.terms; ++k) {
    polar_.coefficients[k] = std::ldexp(norm, -order) * std::pow(-0.25, k) /
                             (factorial(k) * factorial(k + order) * factorial(degree - 2 * k));
  }
}

double Harmonic::azimuthal(double y, double z) const {
  std::complex<double> power = 1;
  for (int i = 0; i < std::abs(m_); ++i) power = times(power, {y, z});
  return m_ < 0 ? power.imag() : power.real();
}

double Harmonic::operator()(const Vec3& v) const {
  return azimuthal(v[1], v[2]) * polar_(v[0], square(v[1]) + square(v[2]));
}

std::vector<Harmonic::Monomial> Harmonic::monomials() const {
  const auto choose = [](int n, int k) { return factorial(n) / factorial(k) / factorial(n - k); };
  const int order = std::abs(m_);
  std::map<Int3, double> sums;
  for (int k = 0; k < polar_.terms; ++k) {
    for (int j = 0; j <= k; ++j) {
      for (int c = m_ < 0 ? 1 : 0; c <= order; c += 2) {
        sums[{ell_ - order - 2 * k, 2 * (k - j) + order - c, 2 * j + c}] +=
            polar_.coefficients[k] * choose(k, j) * choose(order, c) * (c % 4 < 2 ? 1 : -1);
      }
    }
  }
  std::vector<Monomial> all;
  all.reserve(sums.size());
  for (const auto& [powers, coefficient] : sums) all.push_back({powers, coefficient});
  return all;
}

std::vector<Harmonic> harmonics_of(std::span<const int> ells) {
  std::vector<Harmonic> harmonics;
  for (const int ell : ells) {
    for (int m = -ell; m <= ell; ++m) harmonics.emplace_back(ell, m);
  }
  return harmonics;
}

void HarmonicBlock::load(std::span<const Vec3> vectors, int max_ell) {
  Values y{};
  Values z{};
  for (Index i = 0; i < count_of(vectors); ++i) {
    x_[i] = vectors[i][0];
    y[i] = vectors[i][1];
    z[i] = vectors[i][2];
  }
  cosines_[0].fill(1);
  rho2_powers_[0].fill(1);
  for (int m = 1; m <= max_ell; ++m) {
    for (int i = 0; i < kSize; ++i) {
      cosines_[m][i] = cosines_[m - 1][i] * y[i] - sines_[m - 1][i] * z[i];
      sines_[m][i] = cosines_[m - 1][i] * z[i] + sines_[m - 1][i] * y[i];
    }
  }
  for (int k = 1; k <= max_ell / 2; ++k) {
    for (int i = 0; i < kSize; ++i) {
      rho2_powers_[k][i] = rho2_powers_[k - 1][i] * (square(y[i]) + square(z[i]));
    }
  }
}

double HarmonicBlock::weighted_sum(const Values& weights, const Values& values) {
  std::array<double, 8> parts{};  // One sum would wait for each addition
  for (std::size_t first = 0; first < values.size(); first += parts.size()) {
    for (std::size_t i = 0; i < parts.size(); ++i) {
      parts[i] += weights[first + i] * values[first + i];
    }
  }
  return std::accumulate(parts.begin(), parts.end(), 0.0);
}

HarmonicBlock::Values HarmonicBlock::evaluate(const Harmonic& harmonic) const {
  const Harmonic::Polar& polar = harmonic.polar();
  Values values;
  values.fill(polar.coefficients[0]);
  for (int k = 1; k < polar.terms; ++k) {
    for (int i = 0; i < kSize; ++i) {
      values[i] = values[i] * square(x_[i]) + polar.coefficients[k] * rho2_powers_[k][i];
    }
  }
  const Values& azimuthal = harmonic.m() < 0 ? sines_[-harmonic.m()] : cosines_[harmonic.m()];
  for (int i = 0; i < kSize; ++i) values[i] *= polar.odd ? azimuthal[i] * x_[i] : azimuthal[i];
  return values;
}

}  // namespace skypoles
