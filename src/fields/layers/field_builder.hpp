#pragma once

#include <vector>

#include "catalog/scan/census.hpp"
#include "core/timer.hpp"
#include "fields/field_set.hpp"
#include "fields/layers/layer.hpp"
#include "fields/particle_stream.hpp"
#include "parallel/plans/slabs.hpp"

namespace skypoles {

/// Turns one catalogue into Fourier fields. It assigns as many layers at a time as fit in memory,
/// and reads the catalogue once for each such pass. A catalogue that is much smaller than a layer
/// is held instead, and the layers take turns in the same memory.
template <class T>
class FieldBuilder final : public FieldSource<T> {
 public:
  /// The census must outlive the builder. `memory` is the bytes a rank may use, beyond
  /// the fields themselves.
  FieldBuilder(const Crew& crew, const Mesh& mesh, std::vector<FieldRequest> requests,
               const Census& census, double memory);

  /// It is more than `memory` only if a single layer does not fit.
  [[nodiscard]] double bytes() const override;
  [[nodiscard]] StageEfforts effort() const override;
  [[nodiscard]] Index passes() const override { return holds_particles_ ? 1 : count_of(passes_); }
  std::vector<FieldSet<T>> build(const Catalog& catalog, StageTimer& timer,
                                 const Progress& progress) const override;

 private:
  struct PlannedLayer {
    Index request;
    LayerSpec spec;
  };
  using Pass = std::vector<PlannedLayer>;

  void plan_passes(double memory, Index lanes);
  [[nodiscard]] double component_bytes() const;
  [[nodiscard]] double pass_bytes(const Pass& pass) const;
  [[nodiscard]] ParticleStream stream(const Catalog& catalog) const;
  [[nodiscard]] Range own_planes() const {
    return slabs_.with_ghosts(crew_.comm.rank(), patch_.mesh().order);
  }
  void build_from_stream(const Catalog& catalog, std::vector<FieldSet<T>>& sets, StageTimer& timer,
                         const Progress& progress) const;
  void build_from_held(const Catalog& catalog, std::vector<FieldSet<T>>& sets, StageTimer& timer,
                       const Progress& progress) const;
  void transform(Layer<T>& layer, const FieldRequest& request, FieldSet<T>& fields,
                 const Progress& progress) const;

  Crew crew_;
  std::vector<FieldRequest> requests_;
  std::vector<std::vector<Harmonic>> harmonics_;  ///< For each request; the layers point into them
  const Census& census_;
  Patch patch_;
  Domains domains_;
  Slabs slabs_;
  Index batch_size_;
  bool holds_particles_;
  std::vector<Pass> passes_;
};

}  // namespace skypoles
