#pragma once

#include <array>
#include <vector>

#include "covariance/gaussian/power_model.hpp"
#include "survey/views/survey_grid.hpp"

namespace skypoles::gaussian {

/// [tracer][source]. Each tracer's field is a sum of independent sources with these amplitudes.
using Amplitudes = std::array<std::array<double, 2>, 2>;

/// The powers of one tracer or two, and between them, at one k.
struct TracerPowers {
  std::array<TotalPower, 2> own;
  TotalPower cross{};
  /// What takes its clustering, and its noise, to the tracers' own normalisations where they
  /// overlap.
  std::array<double, 2> cross_scales{};

  /// Of the whole power, for a periodic box.
  [[nodiscard]] Amplitudes total(double mu) const;

  /// Of the clustering, and of the noise.
  [[nodiscard]] std::array<Amplitudes, 2> by_kind(double mu) const;
};

/// One tracer or two of a cap. The models and grids must outlive it.
class Tracers {
 public:
  struct One {
    const PowerModel* power;
    const SurveyGrid* grid;  ///< Null in a periodic box; both have the same cells
    double i22;
  };

  explicit Tracers(const One& only) : each_{only} {}
  Tracers(const One& first, const One& second, const PowerModel& cross, double cross_i22);

  [[nodiscard]] int count() const { return static_cast<int>(each_.size()); }
  [[nodiscard]] const One& operator[](int tracer) const { return each_[tracer]; }
  [[nodiscard]] TracerPowers operator()(double k) const;

  /// The geometric mean of two tracers' I22, over that between them.
  [[nodiscard]] double renormalisation(int a, int b) const { return a == b ? 1 : renormalisation_; }

  /// How many profiles there are: of each kind, for the tracers 11, and then for 12 and 22.
  [[nodiscard]] int profile_count() const { return 2 * (2 * count() - 1); }
  static constexpr int profile(int kind, int a, int b) { return 2 * (a + b) + kind; }

  /// Their values at a point. That between two tracers is the geometric mean of theirs.
  [[nodiscard]] std::array<double, 6> profiles_at(const Vec3& point) const;

 private:
  std::vector<One> each_;
  const PowerModel* cross_ = nullptr;
  double renormalisation_ = 1;
  std::array<double, 2> overlaps_{1, 1};  ///< The integrals of the profiles between the tracers
};

}  // namespace skypoles::gaussian
