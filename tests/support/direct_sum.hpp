#pragma once

#include <array>
#include <complex>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "skypoles/catalog/catalog.hpp"

// docs/methods/estimators.md as literal loops over objects, modes and triplets. It has no mesh, and
// shares no code with the library.
namespace skypoles::test {

using Complex = std::complex<double>;

double cosine_between(const Vec3& a, const Vec3& b);
double polynomial(int ell, double x);

/// Every mode of a box in some shells, q and −q alike.
struct Lattice {
  struct Point {
    Int3 n;
    Vec3 q;
    double k;
    int shell;
  };
  using Triplet = std::array<int, 3>;  ///< Indices of points

  std::vector<Point> points;
  std::vector<std::vector<int>> shells;
  std::vector<double> edges;

  Lattice(const Vec3& box, std::vector<double> shell_edges);

  /// The triplets of every bin with shell1 ≥ shell2 ≥ shell3 that has any.
  [[nodiscard]] std::map<Int3, std::vector<Triplet>> triplets() const;
  [[nodiscard]] Complex mean(int shell, const std::function<Complex(int)>& value) const;
};

struct DirectSurvey {
  struct Signed {
    Vec3 x;
    double a;
  };

  std::vector<Signed> objects;
  double alpha = 0;
  double i22 = 0;
  double i33 = 0;
  double expected_a2 = 0;
  std::optional<Vec3> fixed_los;

  DirectSurvey(const std::vector<Object>& data, const std::vector<Object>& randoms,
               bool total_alpha = false);

  /// A periodic box.
  DirectSurvey(const std::vector<Object>& data, double volume, const Vec3& los);

  [[nodiscard]] const Vec3& los_of(const Signed& object) const {
    return fixed_los ? *fixed_los : object.x;
  }
  /// Σ a^power
  [[nodiscard]] double moment(int power) const;
  /// Σ a^power Lℓ(n̂·x̂) exp(−i q·x), where n̂ is along `axis`.
  [[nodiscard]] Complex field_about(const Vec3& axis, const Vec3& q, int power, int ell) const;
  /// The same about each point's own q.
  [[nodiscard]] std::vector<Complex> field(const Lattice& lattice, int power, int ell) const;
};

/// A statistic in each bin, and the Gaussian sample error that deviations are measured in.
struct Estimate {
  std::vector<double> raw;
  std::vector<double> error;
};

Estimate direct_power(const DirectSurvey& survey, const Lattice& lattice, int ell);

struct DirectBin {
  Int3 shells;
  std::vector<Lattice::Triplet> triplets;
  Vec3 k;
};

std::vector<DirectBin> direct_bins(const Lattice& lattice, bool closed_only);
Estimate direct_bispectrum(const DirectSurvey& survey, const Lattice& lattice,
                           const std::vector<DirectBin>& bins, int ell);
std::vector<double> direct_thin_shell_noise(const DirectSurvey& survey, const Lattice& lattice,
                                            const std::vector<DirectBin>& bins, int ell);

}  // namespace skypoles::test
