#pragma once

#include <vector>

#include "fft/fftw.hpp"
#include "fft/transform.hpp"
#include "parallel/exchange.hpp"
#include "parallel/plans/slabs.hpp"

namespace skypoles {

/// The transform as the paper has it: a component fills a mesh in slabs, and FFTW-MPI transforms
/// all of it. This one also leads back to space. All but the accessors are collective.
template <class T>
class SlabTransform final : public Transform<T> {
 public:
  using RowOf = typename Transform<T>::RowOf;
  using Target = typename Transform<T>::Target;

  /// For a patch of so many cells, which is wrapped round the mesh. The modes must outlive it, and
  /// may not pass the mesh's Nyquist wavenumber.
  SlabTransform(const Crew& crew, const ModeSet& modes, const Int3& mesh, const Int3& patch);
  SlabTransform(const Crew& crew, const ModeSet& modes, const Int3& mesh)
      : SlabTransform(crew, modes, mesh, mesh) {}

  /// Of the patch, on this rank.
  [[nodiscard]] Range planes() const { return overlap(slab_of(crew_.comm.rank()), {0, patch_[0]}); }

  /// Sets a field to the transform of the rows.
  void to_modes(const RowOf& row_of, Field<T>& field);
  /// Sets the mesh's cells to Σ field(q) exp(i q·x), over q and −q.
  void to_space(const Field<T>& field);
  /// The cells that this has set, along z. `plane` counts from this rank's first.
  [[nodiscard]] const T* row(Index plane, Index y) { return mesh_.cells(plane, y); }

  void take(const RowOf& row_of, const Harmonic& azimuthal) override;
  void add_to(std::span<const Target> targets) override;

 private:
  [[nodiscard]] Range slab_of(int rank) const {
    return {rank * slab_planes_, (rank + 1) * slab_planes_};
  }
  [[nodiscard]] Range own_ys() const {
    return Slabs::block(size_[1], crew_.comm.rank(), crew_.comm.size());
  }
  void route_sheets();
  void fill_plane(Index plane, const RowOf& row_of, T* room, T* cells) const;
  void fill_slab(const RowOf& row_of);
  void add_overhang(const Buffer<T>& own);
  void for_each_row(const auto& visit);

  Crew crew_;
  const ModeSet& modes_;
  Int3 size_;
  Int3 patch_;
  Index slab_planes_;
  fftw::SlabMesh<T> mesh_;
  std::vector<ModeSet::Sheet> sheets_;  ///< Those in this rank's slab of y, whoever owns them
  Field<T> packed_;                     ///< Their modes, if there are other ranks
  std::vector<Message> of_slab_;        ///< Each of those, and its owner
  std::vector<Message> of_field_;       ///< Each of this rank's own, and whose slab has it
  Field<T> component_;
  Field<T> taken_;
};

TransformDemand slab_demand(const Crew& crew, const Patch& patch, double kmax, double number_bytes);

}  // namespace skypoles
