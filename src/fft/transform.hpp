#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>

#include "core/maths/harmonics.hpp"
#include "fft/modes.hpp"
#include "mesh/mesh.hpp"

namespace skypoles {

/// Takes components from the rows of a patch to a ModeSet, as Σ cell · exp(−i q·x) with x from the
/// patch's first cell. Each rank gives the rows of its transformed_planes(). Making, using and
/// destroying one are collective.
///
/// Sℓm(q) and Sℓ,−m(q) differ only by a factor in qy and qz, so two such components are weighted
/// and added before the factor that they share. Harmonics take q in its k_unit().
template <class T>
class Transform {
 public:
  /// The cells along z of a row, or null if they are all zeros. `plane` counts from this rank's
  /// first. They may be made in `room`, which is whole cache lines. Threads call it at once.
  using RowOf = std::function<const T*(Index plane, Index y, T* room)>;

  /// A field, and the factors of two solid harmonics of q that multiply what is added to it.
  struct Target {
    Harmonic::Polar polar;
    Harmonic azimuthal;
    Field<T>* field;
  };

  /// With the back end that the patch's mesh names. The patch and the modes must outlive it.
  static std::unique_ptr<Transform> of(const Crew& crew, const Patch& patch, const ModeSet& modes);

  virtual ~Transform() = default;
  /// Transforms a component, and multiplies it by a harmonic's azimuthal factor.
  virtual void take(const RowOf& row_of, const Harmonic& azimuthal) = 0;
  /// Adds the sum of what was taken since the last call to each target.
  virtual void add_to(std::span<const Target> targets) = 0;
};

/// Midway through the range of k. Solid harmonics of q in this unit stay within single precision.
inline double k_unit(const ModeSet& modes) {
  return std::sqrt(modes.kmax() * modes.box().fundamental(0));
}

/// Those of a patch that one of so many ranks gives to its transform.
Range transformed_planes(const Patch& patch, int rank, int ranks);

/// What a transform will take.
struct TransformDemand {
  Effort take;  ///< For each call, as is the next
  Effort add;
  double bytes;  ///< On the fullest rank

  /// For numbers of so many bytes. It does not communicate.
  static TransformDemand of(const Crew& crew, const Patch& patch, double kmax, double number_bytes);
};

/// The `wanted` one. The automatic one is FFTW-MPI if the cost model puts it within 5% of the
/// pruned one's time, for all of so many components on one rank.
TransformKind choose_transform(TransformKind wanted, Mesh mesh, const Extent& extent, double kmax,
                               Index components);

/// As the key `transform` spells it.
std::string name_of(TransformKind kind);

}  // namespace skypoles
