#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <vector>

#include "fft/transform.hpp"

namespace skypoles {

/// The factor that turns what a Transform makes of one grid into that grid's share of the
/// objects' transform. The modes must outlive it.
template <class T>
class GridCorrection {
 public:
  GridCorrection(const Patch& patch, const ModeSet& modes, int grid)
      : modes_(modes), reach_(modes.box().reach(modes.kmax())) {
    for (int axis = 0; axis < 3; ++axis) {
      const double share = axis == 0 ? 1.0 / patch.mesh().interlacing : 1;
      factors_[axis].resize(2 * reach_[axis] + 1);
      inverses_[axis].resize(2 * reach_[axis] + 1);
      for (int n = 0; n <= reach_[axis] && modes.size() > 0; ++n) {
        const std::complex<double> factor = share * patch.correction(axis, n, grid);
        for (const auto& [place, value] :
             {std::pair(-n, std::conj(factor)), std::pair(n, factor)}) {
          factors_[axis][reach_[axis] + place] = std::complex<T>(value);
          inverses_[axis][reach_[axis] + place] = std::complex<T>(1.0 / value);
        }
      }
    }
  }

  void apply(const Crew& crew, Field<T>& field) const { multiply(crew, factors_, field); }
  void undo(const Crew& crew, Field<T>& field) const { multiply(crew, inverses_, field); }

 private:
  using Factors = std::array<std::vector<std::complex<T>>, 3>;

  void multiply(const Crew& crew, const Factors& factors, Field<T>& field) const {
    const std::complex<T>* along_z = &factors[2][reach_[2]];
    crew.for_each(count_of(modes_.sheets()), [&](Index index, int /*thread*/) {
      const ModeSet::Sheet& sheet = modes_.sheets()[index];
      for (const ModeSet::Row& row : sheet.rows) {
        const auto across = times(factors[0][reach_[0] + row.nx], factors[1][reach_[1] + sheet.ny]);
        std::complex<T>* values = field.at(row.offset);
        for (int nz = 0; nz < row.length; ++nz) {
          values[nz] = times(values[nz], times(across, along_z[nz]));
        }
      }
    });
  }

  const ModeSet& modes_;
  Int3 reach_;
  Factors factors_;
  Factors inverses_;
};

/// Turns the solid harmonics in a finished sum into those of the direction q̂.
template <class T>
void normalise_harmonics(const Crew& crew, const ModeSet& modes, int ell, Field<T>& field) {
  if (ell == 0) return;
  const Vec3 step = scaled(modes.box().wavevector(1, 1, 1), 1 / k_unit(modes));
  crew.for_each(count_of(modes.sheets()), [&](Index index, int /*thread*/) {
    const ModeSet::Sheet& sheet = modes.sheets()[index];
    std::vector<T> ratios2;
    for (const ModeSet::Row& row : sheet.rows) {
      const double across2 = square(row.nx * step[0]) + square(sheet.ny * step[1]);
      ratios2.resize(row.length);
      for (int nz = 0; nz < row.length; ++nz) {
        ratios2[nz] = static_cast<T>(1 / (across2 + square(nz * step[2])));
      }
      if (across2 == 0) ratios2[0] = 0;
      std::complex<T>* values = field.at(row.offset);
      for (int i = 0; i < ell / 2; ++i) {
        for (int nz = 0; nz < row.length; ++nz) values[nz] *= ratios2[nz];
      }
      for (int nz = 0; nz < row.length && ell % 2 == 1; ++nz) values[nz] *= std::sqrt(ratios2[nz]);
    }
  });
}

}  // namespace skypoles
