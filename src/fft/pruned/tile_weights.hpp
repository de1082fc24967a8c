#pragma once

#include <array>

#include "core/maths/harmonics.hpp"
#include "fft/fftw.hpp"

namespace skypoles {

/// A number for each of the real and imaginary parts of a tile's row.
template <class T>
using PerPart = std::array<T, 2 * fftw::kTileWidth>;

/// The modes of a tile's columns, in the unit of k.
struct TileColumns {
  double y;
  double z_step;
  Index first;  ///< nz

  using PerColumn = std::array<double, fftw::kTileWidth>;

  [[nodiscard]] double z(int column) const { return static_cast<double>(first + column) * z_step; }

  /// Harmonic::azimuthal() of all the columns at once, since every rank repeats it for every row.
  [[nodiscard]] PerColumn azimuthal(const Harmonic& harmonic) const {
    PerColumn real;
    PerColumn imaginary{};
    PerColumn zs;
    real.fill(1);
    for (int i = 0; i < fftw::kTileWidth; ++i) zs[i] = z(i);
    for (int power = 0; power < std::abs(harmonic.m()); ++power) {
#pragma omp simd
      for (int i = 0; i < fftw::kTileWidth; ++i) {
        const double before = real[i];
        real[i] = before * y - imaginary[i] * zs[i];
        imaginary[i] = before * zs[i] + imaginary[i] * y;
      }
    }
    return harmonic.m() < 0 ? imaginary : real;
  }
};

template <class T>
PerPart<T> for_both_parts(const TileColumns::PerColumn& values, double factor = 1) {
  PerPart<T> parts;
  for (std::size_t i = 0; i < values.size(); ++i) {
    parts[2 * i] = parts[2 * i + 1] = static_cast<T>(factor * values[i]);
  }
  return parts;
}

/// The polar factor of one harmonic times the azimuthal factor of another, down a tile's columns.
template <class T>
class TileWeights {
 public:
  TileWeights(const Harmonic::Polar& polar, const Harmonic& azimuthal, const TileColumns& columns)
      : terms_(polar.terms), odd_(polar.odd) {
    TileColumns::PerColumn values = columns.azimuthal(azimuthal);
    for (int k = 0; k < terms_; ++k) {
      coefficients_[k] = for_both_parts<T>(values, polar.coefficients[k]);
      for (int i = 0; i < fftw::kTileWidth; ++i) {
        values[i] *= square(columns.y) + square(columns.z(i));
      }
    }
  }

  [[nodiscard]] PerPart<T> at(T x) const {
    const T factor = odd_ ? x : 1;
    PerPart<T> values = coefficients_[0];
    for (int k = 1; k < terms_; ++k) {
#pragma omp simd
      for (std::size_t i = 0; i < values.size(); ++i) {
        values[i] = values[i] * (x * x) + coefficients_[k][i];
      }
    }
    for (T& value : values) value *= factor;
    return values;
  }

 private:
  std::array<PerPart<T>, Harmonic::kMaxTerms> coefficients_{};
  int terms_;
  bool odd_;
};

}  // namespace skypoles
