#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/maths/harmonics.hpp"
#include "observable/spectrum.hpp"

namespace skypoles {

// What a statistic is. Its sums, its windows and its Gaussian covariance all read it from here.

/// One factor of a product: a tracer's field at one of the wavevectors q that add up to zero.
struct Leg {
  int ell = 0;               ///< The field weights each object by Lℓ(q̂·x̂),
  Harmonic sight{0, 0};      ///< or else by this harmonic of its line of sight x̂.
  Harmonic direction{0, 0};  ///< The field is multiplied by this harmonic of q̂.

  auto operator<=>(const Leg&) const = default;  // NOLINT(modernize-use-nullptr)
};

struct Term {
  double coefficient;
  std::vector<Leg> legs;
};

/// One multipole. Its raw estimator is a bin's mean of Σ coefficient Π legs, over the
/// normalisation.
struct Weight {
  std::string name;
  int ell = 0;                ///< Its order, which sets its shot noise
  std::vector<Term> terms{};  ///< None if m ≠ 0
  std::vector<int> orders{};  ///< How finely it tells the directions of the first legs apart
  /// If it is not 0, objects are weighted by (2ℓ + 1) Sℓm(x̂)/√2 about the first leg, with the
  /// azimuth from the last. That is no product of legs.
  int m = 0;

  /// (2ℓ + 1) Fℓ F0 …
  static Weight plain(int ell, int legs);

  [[nodiscard]] bool is_monopole() const;
  /// The same where every object has this line of sight, with no `sight` left.
  [[nodiscard]] Weight along(const Vec3& los) const;
  /// The same with each Lℓ(q̂·x̂) spelt out as Σ Sℓm(q̂) Sℓm(x̂).
  [[nodiscard]] Weight in_harmonics() const;
  /// Over all directions, if no two terms of in_harmonics() are alike.
  [[nodiscard]] double mean_square() const;
  /// For legs in these directions, if every line of sight is the x axis.
  [[nodiscard]] double operator()(std::span<const Vec3> directions) const;
  /// The same for objects with these lines of sight.
  [[nodiscard]] double operator()(std::span<const Vec3> directions,
                                  std::span<const Vec3> sights) const;
};

/// One spectrum.
struct Form {
  SpectrumKind kind;
  std::vector<int> tracers{};  ///< On each leg, from 0. There are none if it is no sum of products.
  std::vector<Weight> multipoles{};
  double theta_cut = 0;  ///< It leaves out pairs of objects within so many degrees
  bool has_midpoint_sight = false;
  bool has_thin_shell_noise = false;  ///< Its shot noise takes all of a bin's sides at their means

  [[nodiscard]] int legs() const { return static_cast<int>(tracers.size()); }
  /// Whether the last leg may have any length that closes the others.
  [[nodiscard]] bool has_free_leg() const { return legs() > std::max(kind.sides, 2); }
  /// The leg whose field has the line of sight.
  [[nodiscard]] int sighted_leg() const { return has_free_leg() ? legs() - 1 : 0; }
  [[nodiscard]] bool is_cross() const;
  /// As Spectrum::tracers has them.
  [[nodiscard]] std::string tracers_name() const;
  [[nodiscard]] std::string group() const {
    return Spectrum{.kind = kind, .tracers = tracers_name()}.group();
  }
  [[nodiscard]] Form with_tracers(std::string_view name) const;
  /// With each multipole's name and order, and zeros for its values and shot noise.
  [[nodiscard]] Spectrum blank_spectrum(Bins bins, double normalization) const;
};

}  // namespace skypoles
