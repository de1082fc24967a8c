#pragma once

#include <array>

#include "core/harmonics.hpp"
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

  /// value(y, z) for each column.
  template <class T, class Value>
  [[nodiscard]] PerPart<T> map(Value value) const {
    PerPart<T> values;
    for (Index i = 0; i < fftw::kTileWidth; ++i) {
      values[2 * i] = values[2 * i + 1] =
          static_cast<T>(value(y, static_cast<double>(first + i) * z_step));
    }
    return values;
  }
};

/// The polar factor of one harmonic times the azimuthal factor of another, down a tile's columns.
template <class T>
class TileWeights {
 public:
  TileWeights(const Harmonic::Polar& polar, const Harmonic& azimuthal, const TileColumns& columns)
      : terms_(polar.terms), odd_(polar.odd) {
    for (int k = 0; k < terms_; ++k) {
      coefficients_[k] = columns.map<T>([&](double y, double z) {
        double coefficient = polar.coefficients[k] * azimuthal.azimuthal(y, z);
        for (int i = 0; i < k; ++i) coefficient *= y * y + z * z;
        return coefficient;
      });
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
