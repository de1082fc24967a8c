#include "core/harmonics.hpp"

#include <cstdlib>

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

// Sℓm = N (x + iy)^m Σ_k (−ρ²/4)^k z^(ℓ−m−2k) / (k! (k+m)! (ℓ−m−2k)!), with ρ² = x² + y² and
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

Harmonic::AlongZ Harmonic::along_z(double x, double y) const {
  std::complex<double> azimuthal = 1;
  for (int i = 0; i < std::abs(m_); ++i) azimuthal = times(azimuthal, {x, y});
  double factor = m_ < 0 ? azimuthal.imag() : azimuthal.real();
  AlongZ line = polar_;
  for (int k = 0; k < line.terms; ++k) {
    line.coefficients[k] *= factor;
    factor *= x * x + y * y;
  }
  return line;
}

double Harmonic::operator()(const Vec3& v) const {
  const AlongZ line = along_z(v[0], v[1]);
  double sum = 0;
  for (int k = 0; k < line.terms; ++k) sum = sum * square(v[2]) + line.coefficients[k];
  return line.odd ? sum * v[2] : sum;
}

std::vector<Harmonic> harmonics_of(std::span<const int> ells) {
  std::vector<Harmonic> harmonics;
  for (const int ell : ells) {
    for (int m = -ell; m <= ell; ++m) harmonics.emplace_back(ell, m);
  }
  return harmonics;
}

}  // namespace skypoles
