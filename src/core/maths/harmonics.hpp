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
/// The Sℓm(x̂) are the trace-free combinations of the paper's Q-tensor components. Their polar axis
/// is x, along which the meshes are transformed last.
class Harmonic {
 public:
  static constexpr int kMaxTerms = kMaxEll / 2 + 1;

  /// The factor that Sℓm shares with Sℓ,−m: a polynomial in x² and ρ² = y² + z², times x if `odd`.
  struct Polar {
    std::array<double, kMaxTerms> coefficients{};  ///< By ascending power of ρ²
    int terms = 0;
    bool odd = false;

    [[nodiscard]] double operator()(double x, double rho2) const {
      double sum = coefficients[0];
      double power = 1;
      for (int k = 1; k < terms; ++k) sum = sum * (x * x) + coefficients[k] * (power *= rho2);
      return odd ? sum * x : sum;
    }
  };

  Harmonic(int ell, int m);

  [[nodiscard]] int ell() const { return ell_; }
  [[nodiscard]] int m() const { return m_; }
  bool operator==(const Harmonic& other) const { return ell_ == other.ell_ && m_ == other.m_; }
  auto operator<=>(const Harmonic& other) const {
    return std::pair(ell_, m_) <=> std::pair(other.ell_, other.m_);
  }
  [[nodiscard]] const Polar& polar() const { return polar_; }
  /// The other factor: the real part of (y + iz)^|m|, or for negative m the imaginary part.
  [[nodiscard]] double azimuthal(double y, double z) const;
  [[nodiscard]] double operator()(const Vec3& v) const;

  /// A multiple of powers of x, y and z.
  struct Monomial {
    Int3 powers;
    double coefficient;
  };
  /// Those that add up to it. Their powers of z are all even or all odd.
  [[nodiscard]] std::vector<Monomial> monomials() const;

 private:
  int ell_;
  int m_;
  Polar polar_;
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

  static double weighted_sum(const Values& weights, const Values& values);

 private:
  Values x_{};
  std::array<Values, Harmonic::kMaxTerms> rho2_powers_{};
  std::array<Values, kMaxEll + 1> cosines_{};  ///< Re (y + iz)^m
  std::array<Values, kMaxEll + 1> sines_{};    ///< Im (y + iz)^m
};

}  // namespace skypoles
