#include "fields/mesh_source.hpp"

#include <algorithm>
#include <type_traits>

#include "fft/mesh_error.hpp"
#include "fields/field_builder.hpp"
#include "fields/node_fields.hpp"

namespace skypoles {

namespace {

/// Whether single precision would lose too much of a cell's sum. For B-splines the limit is where
/// that moves the power by about 5e-5 of a sample error.
bool is_crowded(const Mesh& mesh, const Census& census) {
  constexpr Index kMostObjectsPerCell = 30;
  if (!mesh.kernel)
    return census.objects > kMostObjectsPerCell * Patch(mesh, census.extent).cells();
  const double alike = square(census.sums.w_size) / census.sums.w2;
  if (getenv("DBG")) {
    fprintf(stderr, "  n %.3g alike %.3g most %.3g w %d size %d near %g\n",
            census.objects / mesh.filled_cells, alike / mesh.filled_cells, mesh.most_crowding,
            mesh.order, mesh.size[0], mesh.near);
    return false;
  }
  return crowding_of(static_cast<double>(census.objects) / mesh.filled_cells,
                     alike / mesh.filled_cells) > mesh.most_crowding;
}

/// Single-precision fields from double-precision meshes.
class NarrowedFields final : public FieldSource<float> {
 public:
  NarrowedFields(const Team& team, const std::vector<Mesh>& meshes,
                 const std::vector<FieldRequest>& requests, const Census& census, double memory)
      : comm_(team.comm),
        requests_(requests),
        wide_bytes_(field_bytes<double>(meshes[0].box, requests, team.comm.size())),
        wide_(mesh_source<double>(team, meshes, requests, census, memory - wide_bytes_)) {}

  [[nodiscard]] double bytes() const override { return wide_->bytes() + wide_bytes_; }
  [[nodiscard]] Effort effort() const override { return wide_->effort(); }
  [[nodiscard]] Index passes() const override { return wide_->passes(); }

  std::vector<FieldSet<float>> build(const Catalog& catalog, StageTimer& timer,
                                     const Progress& progress) const override {
    std::vector<FieldSet<float>> sets;
    for (FieldSet<double>& wide : wide_->build(catalog, timer, progress)) {
      const auto from = wide.all();
      const auto to =
          sets.emplace_back(comm_, wide.modes.box(), requests_[sets.size()], wide.unit).all();
      for (std::size_t i = 0; i < from.size(); ++i) {
        std::copy_n(from[i]->data(), from[i]->size(), to[i]->data());
      }
    }
    return sets;
  }

 private:
  Communicator comm_;
  std::vector<FieldRequest> requests_;
  double wide_bytes_;
  std::unique_ptr<FieldSource<double>> wide_;
};

}  // namespace

template <class T>
std::unique_ptr<FieldSource<T>> mesh_source(const Team& team, const std::vector<Mesh>& meshes,
                                            const std::vector<FieldRequest>& requests,
                                            const Census& census, double memory) {
  if constexpr (std::is_same_v<T, float>) {
    if (std::ranges::any_of(meshes, [&](const Mesh& mesh) { return is_crowded(mesh, census); })) {
      return std::make_unique<NarrowedFields>(team, meshes, requests, census, memory);
    }
  }
  if (meshes[0].kernel)
    return std::make_unique<NodeFields<T>>(team, meshes, requests, census, memory);
  return std::make_unique<FieldBuilder<T>>(team, meshes[0], requests, census, memory);
}

template std::unique_ptr<FieldSource<float>> mesh_source(const Team&, const std::vector<Mesh>&,
                                                         const std::vector<FieldRequest>&,
                                                         const Census&, double);
template std::unique_ptr<FieldSource<double>> mesh_source(const Team&, const std::vector<Mesh>&,
                                                          const std::vector<FieldRequest>&,
                                                          const Census&, double);

}  // namespace skypoles
