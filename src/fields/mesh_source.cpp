#include "fields/mesh_source.hpp"

#include <algorithm>
#include <type_traits>

#include "fields/layers/field_builder.hpp"
#include "fields/nodes/node_fields.hpp"
#include "mesh/mesh_error.hpp"

namespace skypoles {

namespace {

/// Single-precision fields from double-precision meshes.
class NarrowedFields final : public FieldSource<float> {
 public:
  NarrowedFields(const Crew& crew, const std::vector<Mesh>& meshes,
                 const std::vector<FieldRequest>& requests, const Census& census, double memory,
                 Addend addend)
      : comm_(crew.comm),
        requests_(requests),
        wide_bytes_(field_bytes<double>(meshes[0].box, requests, crew.comm.size())),
        wide_(mesh_source<double>(crew, meshes, requests, census, memory - wide_bytes_, addend)) {}

  [[nodiscard]] double bytes() const override { return wide_->bytes() + wide_bytes_; }
  [[nodiscard]] StageEfforts effort() const override { return wide_->effort(); }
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

// For B-splines, the limit is where the loss moves the power by about 5e-5 of a sample error.
bool is_crowded(std::span<const Mesh> meshes, const Census& census) {
  constexpr Index kMostObjectsPerCell = 30;
  const auto objects = static_cast<double>(census.objects);
  const double alike = square(census.sums.w_size) / census.sums.w2;
  return std::ranges::any_of(meshes, [&](const Mesh& mesh) {
    if (!mesh.kernel) {
      return census.objects > kMostObjectsPerCell * Patch(mesh, census.extent).cells();
    }
    return crowding_of(objects / mesh.filled_cells, alike / mesh.filled_cells) > mesh.most_crowding;
  });
}

template <class T>
std::unique_ptr<FieldSource<T>> mesh_source(const Crew& crew, const std::vector<Mesh>& meshes,
                                            const std::vector<FieldRequest>& requests,
                                            const Census& census, double memory, Addend addend) {
  if constexpr (std::is_same_v<T, float>) {
    if (is_crowded(meshes, census)) {
      return std::make_unique<NarrowedFields>(crew, meshes, requests, census, memory, addend);
    }
  }
  if (meshes[0].kernel) {
    return std::make_unique<NodeFields<T>>(crew, meshes, requests, census, memory, addend);
  }
  return std::make_unique<FieldBuilder<T>>(crew, meshes[0], requests, census, memory);
}

template std::unique_ptr<FieldSource<float>> mesh_source(const Crew&, const std::vector<Mesh>&,
                                                         const std::vector<FieldRequest>&,
                                                         const Census&, double, Addend);
template std::unique_ptr<FieldSource<double>> mesh_source(const Crew&, const std::vector<Mesh>&,
                                                          const std::vector<FieldRequest>&,
                                                          const Census&, double, Addend);

}  // namespace skypoles
