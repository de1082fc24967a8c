#pragma once

#include <array>
#include <complex>

#include "core/maths/harmonics.hpp"
#include "sums/planes/sources.hpp"

// Sources for sums with Symmetry::mirror.
namespace skypoles::triplets {

inline Int3 parity_of(const Harmonic& harmonic) {
  const Int3 powers = harmonic.monomials().front().powers;
  return {powers[0] % 2, powers[1] % 2, powers[2] % 2};
}

/// The part of F G* that has a parity, on modes with ny ≥ 0.
template <class T>
Field<T> part_of_product(const Crew& crew, const ModeSet& modes, const Int3& parity,
                         const Source<T>& f, const Source<T>& g) {
  const auto sign = [&](int axis) { return static_cast<T>(1 - 2 * parity[axis]); };
  const bool is_real = sign(0) * sign(1) * sign(2) > 0;
  Field<T> parts(modes.size());
  crew.for_each(count_of(modes.sheets()) / 2, [&](Index pair, int /*thread*/) {
    const ModeSet::Sheet& sheet = modes.sheets()[2 * pair];
    const auto images = [&](const Source<T>& source, int nx) {
      const auto at = [&](Index twin, int x) {
        return source.values->at(source.modes->sheets()[2 * pair + twin].row(x).offset);
      };
      const Index twin = sheet.ny == 0 ? 0 : 1;
      return std::array{at(0, nx), at(0, -nx), at(twin, nx), at(twin, -nx)};
    };
    for (const ModeSet::Row& row : std::span(sheet.rows).subspan(sheet.rows.size() / 2)) {
      const auto a = images(f, row.nx);
      const auto b = images(g, row.nx);
      for (Index nz = 0; nz < row.length; ++nz) {
        const auto at = [&](int i) { return times(a[i][nz], std::conj(b[i][nz])); };
        const std::complex<T> mean =
            (at(0) + sign(0) * at(1) + sign(1) * (at(2) + sign(0) * at(3))) / T{4};
        const auto part = is_real ? std::complex<T>(mean.real()) : std::complex<T>(0, mean.imag());
        parts[sheet.row(-row.nx).offset + nz] = sign(0) * part;
        parts[row.offset + nz] = part;
      }
    }
  });
  return parts;
}

}  // namespace skypoles::triplets
