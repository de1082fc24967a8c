#pragma once

#include <functional>
#include <span>

#include "fft/transform.hpp"
#include "fields/field_set.hpp"
#include "parallel/plans/split.hpp"

namespace skypoles {

/// Some of a request's components on one grid, on their way from a patch to its fields.
struct Components {
  Crew crew;
  const Patch& patch;
  const FieldRequest& request;
  std::span<const Harmonic> harmonics;
  int grid = 0;
  /// Each team takes some of the components, in slabs of the whole patch.
  Split split = Split::of(crew.comm.size(), 1);

  /// The most teams that could have a component each.
  [[nodiscard]] Index most_teams() const;

  /// The team that takes each component.
  [[nodiscard]] std::vector<int> teams() const;

  /// The planes that a rank transforms.
  [[nodiscard]] Range planes_of(int rank) const;

  /// Collective in its team. Gets a component ready, and returns the rows of this rank's planes.
  template <class T>
  using Prepare = std::function<typename Transform<T>::RowOf(Index component)>;

  template <class T>
  [[nodiscard]] Demand cost() const;

  /// Collective. Transforms each, and adds it to the fields that it is part of.
  template <class T>
  void add_to(FieldSet<T>& fields, const Prepare<T>& prepare, const Progress& progress) const;
};

/// Ends a set, once all its components are added.
template <class T>
void finish_fields(const Crew& crew, FieldSet<T>& fields);

}  // namespace skypoles
