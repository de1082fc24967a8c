#include "fft/transform.hpp"

#include "fft/pruned/pruned_transform.hpp"
#include "fft/slab_transform.hpp"
#include "parallel/plans/slabs.hpp"

namespace skypoles {
namespace {

bool is_pruned(const Patch& patch) { return patch.mesh().transform == TransformKind::pruned; }

}  // namespace

template <class T>
auto Transform<T>::of(const Crew& crew, const Patch& patch, const ModeSet& modes)
    -> std::unique_ptr<Transform> {
  if (is_pruned(patch)) return std::make_unique<PrunedTransform<T>>(crew, patch, modes);
  return std::make_unique<SlabTransform<T>>(crew, modes, patch.mesh().size, patch.size());
}

// FFTW-MPI's slabs share the whole mesh, however little of it the patch fills.
Range transformed_planes(const Patch& patch, int rank, int ranks) {
  const int planes = patch.size()[0];
  const int shared = is_pruned(patch) ? planes : std::max(planes, patch.mesh().size[0]);
  const Range slab = Slabs::block(shared, rank, ranks);
  return {std::min<Index>(slab.begin, planes), std::min<Index>(slab.end, planes)};
}

TransformDemand TransformDemand::of(const Crew& crew, const Patch& patch, double kmax,
                                    double number_bytes) {
  return (is_pruned(patch) ? pruned_demand : slab_demand)(crew, patch, kmax, number_bytes);
}

TransformKind choose_transform(TransformKind wanted, Mesh mesh, const Extent& extent, double kmax,
                               Index components) {
  if (wanted != TransformKind::automatic) return wanted;
  const auto seconds = [&](TransformKind kind) {
    mesh.transform = kind;
    const auto [take, add, bytes] =
        TransformDemand::of({Communicator::without_mpi(1)}, {mesh, extent}, kmax, sizeof(float));
    const Effort all = (take + add) * static_cast<double>(components);
    return (all + Effort::of_fresh_memory(bytes)).seconds(1) + rates::kSetUpTransform;
  };
  return seconds(TransformKind::fftw_mpi) <= 1.05 * seconds(TransformKind::pruned)
             ? TransformKind::fftw_mpi
             : TransformKind::pruned;
}

std::string name_of(TransformKind kind) {
  return std::array{"auto", "fftw-mpi", "pruned"}[static_cast<int>(kind)];
}

template class Transform<float>;
template class Transform<double>;

}  // namespace skypoles
