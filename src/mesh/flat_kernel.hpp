#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/arithmetic.hpp"

namespace skypoles {

/// A Kaiser–Bessel kernel that spreads an object over a few cells along each axis, and a symmetric
/// filter that then flattens its spectrum. Lengths are in cells, and wavenumbers θ in radians a
/// cell.
class FlatKernel {
 public:
  static constexpr int kNarrowest = 3;
  static constexpr int kWidest = 8;
  /// A value for each of an object's cells, and then zeros.
  using PerCell = std::array<double, kWidest>;

  /// With the least aliasing up to θ = `band`, and no filter.
  FlatKernel(int width, double band);
  /// With the filter of this reach that leaves the least slope up to θ = `band`.
  [[nodiscard]] FlatKernel flattened(int reach, double band) const;

  /// With its numbers rounded to single precision, so that its spectrum is that of what is applied.
  [[nodiscard]] FlatKernel rounded() const;

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] int reach() const { return static_cast<int>(taps_.size()) - 1; }
  /// The filter, from its middle outwards.
  [[nodiscard]] std::span<const double> taps() const { return taps_; }
  /// The weights as polynomials in 2t − 1, from the highest power down.
  [[nodiscard]] std::span<const PerCell> polynomials() const { return polynomials_; }

  /// Of an object that is a fraction t of a cell along, as in Patch::place.
  [[nodiscard]] PerCell weights(double t) const;
  /// From that object to its cell number `cell`.
  [[nodiscard]] double offset(int cell, double t) const { return cell + 1 - width_ / 2.0 - t; }

  /// Of kernel and filter together.
  [[nodiscard]] double spectrum(double theta) const;
  /// Of the kernel alone. It is 1 at θ = 0.
  [[nodiscard]] double bare_spectrum(double theta) const { return moments(theta)[0]; }
  /// The variance, over an object's place in its cell, of the relative error of its wave.
  [[nodiscard]] double aliasing(double theta) const;

 private:
  /// A point of a quadrature over t.
  struct Sample {
    double t;
    double share;
    PerCell weights;
  };

  void take_samples();
  /// The kernel's spectrum and its slope.
  [[nodiscard]] std::array<double, 2> moments(double theta) const;

  int width_;
  std::vector<PerCell> polynomials_;
  std::vector<Sample> samples_;
  std::vector<double> taps_{1};
};

}  // namespace skypoles
