#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "fields/field_builder.hpp"

namespace skypoles {

/// Whether single precision would lose the small terms in a cell's sum. The loss grows with the
/// objects in a cell, and near this limit it moves the power by about 5e-5 of a sample error.
inline bool is_crowded(const Mesh& mesh, const Census& census) {
  constexpr Index kMostObjectsPerCell = 30;
  const Patch patch(mesh, census.extent);
  return census.objects > kMostObjectsPerCell * patch.size()[0] * patch.plane_cells();
}

/// Single-precision fields from a double-precision mesh.
class NarrowedFields final : public FieldSource<float> {
 public:
  /// The arguments are those of a FieldBuilder.
  NarrowedFields(const Team& team, const Mesh& mesh, const std::vector<FieldRequest>& requests,
                 const Census& census, double memory)
      : comm_(team.comm),
        requests_(requests),
        wide_bytes_(field_bytes<double>(mesh.box, requests, team.comm.size())),
        builder_(team, mesh, requests, census, memory - wide_bytes_) {}

  [[nodiscard]] double bytes() const override { return builder_.bytes() + wide_bytes_; }
  [[nodiscard]] Effort effort() const override { return builder_.effort(); }
  [[nodiscard]] Index passes() const override { return builder_.passes(); }

  std::vector<FieldSet<float>> build(const Catalog& catalog, StageTimer& timer,
                                     const Progress& progress) const override {
    std::vector<FieldSet<float>> sets;
    for (FieldSet<double>& wide : builder_.build(catalog, timer, progress)) {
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
  FieldBuilder<double> builder_;
};

/// A FieldBuilder, unless the mesh is crowded.
inline std::unique_ptr<FieldSource<float>> single_precision_source(
    const Team& team, const Mesh& mesh, const std::vector<FieldRequest>& requests,
    const Census& census, double memory) {
  if (is_crowded(mesh, census)) {
    return std::make_unique<NarrowedFields>(team, mesh, requests, census, memory);
  }
  return std::make_unique<FieldBuilder<float>>(team, mesh, requests, census, memory);
}

}  // namespace skypoles
