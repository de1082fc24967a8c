#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/arithmetic.hpp"

namespace skypoles {

inline constexpr int kMaxEll = 8;

double legendre(int ell, double x);

/// A real solid harmonic Sℓm, the homogeneous polynomial scaled so that for unit vectors
///     Lℓ(a·b) = Σ_m Sℓm(a) Sℓm(b),    m = −ℓ … ℓ.
/// The Sℓm(x̂) are the trace-free combinations of the paper's Q-tensor components.
class Harmonic {
 public:
  static constexpr int kMaxTerms = kMaxEll / 2 + 1;

  /// Sℓm along a line of fixed x and y: a polynomial in z², times z if `odd`.
  struct AlongZ {
    std::array<double, kMaxTerms> coefficients{};  ///< From the highest power down
    int terms = 0;
    bool odd = false;
  };

  Harmonic(int ell, int m);

  [[nodiscard]] int ell() const { return ell_; }
  [[nodiscard]] int m() const { return m_; }
  [[nodiscard]] AlongZ along_z(double x, double y) const;
  [[nodiscard]] double operator()(const Vec3& v) const;

 private:
  friend class HarmonicBlock;

  int ell_;
  int m_;
  AlongZ polar_;  ///< Term k also carries (x² + y²)^k
};

/// All the harmonics of the given orders, order by order.
std::vector<Harmonic> harmonics_of(std::span<const int> ells);
inline std::vector<Harmonic> harmonics_of(int ell) { return harmonics_of(std::array{ell}); }

/// Evaluates harmonics for a block of vectors at once, in loops that the compiler vectorises.
class HarmonicBlock {
 public:
  static constexpr int kSize = 64;
  using Values = std::array<double, kSize>;

  /// Takes up to kSize vectors, for harmonics up to `max_ell`.
  void load(std::span<const Vec3> vectors, int max_ell);
  [[nodiscard]] Values evaluate(const Harmonic& harmonic) const;

 private:
  Values z_{};
  std::array<Values, Harmonic::kMaxTerms> rho2_powers_{};
  std::array<Values, kMaxEll + 1> cosines_{};  ///< Re (x + iy)^m
  std::array<Values, kMaxEll + 1> sines_{};    ///< Im (x + iy)^m
};

// These are inlined so that they take the instruction set of a vector kernel that calls them.
[[gnu::always_inline]] inline void HarmonicBlock::load(std::span<const Vec3> vectors, int max_ell) {
  Values x{};
  Values y{};
  for (Index i = 0; i < count_of(vectors); ++i) {
    x[i] = vectors[i][0];
    y[i] = vectors[i][1];
    z_[i] = vectors[i][2];
  }
  cosines_[0].fill(1);
  rho2_powers_[0].fill(1);
  for (int m = 1; m <= max_ell; ++m) {
    for (int i = 0; i < kSize; ++i) {
      cosines_[m][i] = cosines_[m - 1][i] * x[i] - sines_[m - 1][i] * y[i];
      sines_[m][i] = cosines_[m - 1][i] * y[i] + sines_[m - 1][i] * x[i];
    }
  }
  for (int k = 1; k <= max_ell / 2; ++k) {
    for (int i = 0; i < kSize; ++i) {
      rho2_powers_[k][i] = rho2_powers_[k - 1][i] * (square(x[i]) + square(y[i]));
    }
  }
}

[[gnu::always_inline]] inline HarmonicBlock::Values HarmonicBlock::evaluate(
    const Harmonic& harmonic) const {
  const Harmonic::AlongZ& polar = harmonic.polar_;
  Values values;
  values.fill(polar.coefficients[0]);
  for (int k = 1; k < polar.terms; ++k) {
    for (int i = 0; i < kSize; ++i) {
      values[i] = values[i] * square(z_[i]) + polar.coefficients[k] * rho2_powers_[k][i];
    }
  }
  const Values& azimuthal = harmonic.m_ < 0 ? sines_[-harmonic.m_] : cosines_[harmonic.m_];
  for (int i = 0; i < kSize; ++i) values[i] *= polar.odd ? azimuthal[i] * z_[i] : azimuthal[i];
  return values;
}

}  // namespace skypoles
