#pragma once

#include <map>
#include <span>
#include <vector>

#include "catalog/census.hpp"
#include "core/timer.hpp"
#include "mesh/layer.hpp"
#include "mesh/modes.hpp"
#include "parallel/slabs.hpp"

namespace skypoles {

/// Asks for Σ w^weight_power Lℓ(q̂·x̂) exp(−i q·x) up to kmax, for each of some ℓ.
struct FieldRequest {
  int weight_power = 1;
  std::vector<int> ells;  ///< Ascending
  double kmax = 0;
};

/// The answer to a FieldRequest. Positions count from the box's corner.
template <class T>
struct FieldSet {
  ModeSet modes;
  std::map<int, Field<T>> by_ell;
  /// Stored values times this are the fields. It keeps any weights within single precision.
  double unit = 1;
};

/// Turns one catalogue into Fourier fields. It assigns as many layers at a time as fit in memory,
/// and reads the catalogue once for each such pass.
template <class T>
class FieldBuilder {
 public:
  /// Collective. The census must outlive the builder. `memory` is the bytes a rank may use, beyond
  /// the fields themselves.
  FieldBuilder(const Team& team, const Mesh& mesh, std::vector<FieldRequest> requests,
               const Census& census, double memory);

  /// What build() uses on the fullest rank, beyond the fields. It is more than `memory` only if a
  /// single layer does not fit.
  [[nodiscard]] double bytes() const;
  [[nodiscard]] Index passes() const { return count_of(passes_); }

  /// Collective. One set for each request.
  std::vector<FieldSet<T>> build(const Catalog& catalog, StageTimer& timer,
                                 const Progress& progress) const;

 private:
  struct PlannedLayer {
    Index request;
    LayerSpec spec;
  };
  using Pass = std::vector<PlannedLayer>;

  void plan_passes(double memory);
  [[nodiscard]] double component_bytes() const;
  [[nodiscard]] double pass_bytes(const Pass& pass) const;
  [[nodiscard]] double weight_unit() const;
  std::vector<Layer<T>> paint(const Pass& pass, const Catalog& catalog, StageTimer& timer,
                              const Progress& progress) const;
  void transform(Layer<T> layer, FieldSet<T>& fields, const Progress& progress) const;

  Team team_;
  std::vector<FieldRequest> requests_;
  std::vector<std::vector<Harmonic>> harmonics_;  ///< For each request; the layers point into them
  const Census& census_;
  Patch patch_;
  Slabs slabs_;
  Index batch_size_;
  std::vector<Pass> passes_;
};

}  // namespace skypoles
