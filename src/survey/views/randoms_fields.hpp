#pragma once

#include <vector>

#include "core/maths/bessel.hpp"
#include "core/maths/shells.hpp"
#include "survey/workplace.hpp"

namespace skypoles {

// What every window takes from the randoms. All the functions are collective, but folded_level().

/// A mesh on which the randoms' power is measured in a range of k.
struct WindowLevel {
  /// A mesh is used up to this part of its Nyquist wavenumber.
  static constexpr double kUsedBand = 0.8;

  Mesh mesh;
  Shells shells;
};

/// A cube into which the survey is folded, so small that `points` reach the last shell.
WindowLevel folded_level(int points, Shells shells);

/// The quickest mesh on which a box's waves have relative errors within these, as a root mean
/// square and on average. The objects are assigned once, whatever the harmonics. It does not
/// communicate.
Mesh node_mesh(const Box& box, const FieldRequest& request, const Census& randoms, double scatter,
               double bias);

/// The least that the next takes on a rank. It does not communicate.
template <class T>
double randoms_fields_bytes(const Workplace& place, const Mesh& mesh, const FieldRequest& request,
                            const Census& randoms);

/// The census may be of the same objects with other weights.
template <class T>
FieldSet<T> randoms_fields(const Workplace& place, const Mesh& mesh, const FieldRequest& request,
                           const Scanned& randoms, const Progress& progress);

/// Σ w² Sℓm(x̂) for the even ones of `orders`, with the catalogue's other sums.
Census randoms_census(const Workplace& place, const Catalog& catalog, const std::set<int>& orders);

/// Σ Fp(q) F0(q)* − self-pairs over each shell's modes, and last over q = 0 if the level starts
/// there. For odd p it is minus the imaginary part.
struct PairSpectrum {
  std::vector<double> k;      ///< NaN for an empty shell
  std::vector<Bessels> sums;  ///< [shell][p]
};

/// Fp is of the first set, and F0 of the second. `self_pairs` is empty if they share no objects.
/// If it has the orders 6 and 8 and the first set has not, they come from F4 F2* and F4 F4*.
PairSpectrum pair_spectrum(const Crew& crew, const WindowLevel& level, const FieldSet<float>& first,
                           const FieldSet<float>& second, const Moments& self_pairs);

}  // namespace skypoles
