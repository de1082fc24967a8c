#pragma once

#include <algorithm>
#include <map>
#include <set>
#include <vector>

#include "core/maths/harmonics.hpp"
#include "core/progress.hpp"
#include "core/timer.hpp"
#include "fft/modes.hpp"
#include "parallel/plans/effort.hpp"
#include "skypoles/catalog/catalog.hpp"

namespace skypoles {

/// To a power from 1 to 3.
constexpr double weight_to(int power, double weight) {
  return weight * (power > 1 ? weight : 1) * (power > 2 ? weight : 1);
}

/// Asks for sums over objects of w^weight_power exp(−i q·x), up to kmax: times Lℓ(q̂·x̂) for each
/// of `ells`, and times each Sℓm(x̂) for each of `component_ells`.
struct FieldRequest {
  int weight_power = 1;
  std::set<int> ells{};
  double kmax = 0;
  std::set<int> component_ells{};
  double least_component_kmax = 0;  ///< If not 0, the components may stop there

  /// They go all the way if any of them is also part of a multipole.
  [[nodiscard]] double component_kmax() const {
    const auto is_shared = [this](int ell) { return ells.contains(ell); };
    return least_component_kmax == 0 || std::ranges::any_of(component_ells, is_shared)
               ? kmax
               : least_component_kmax;
  }

  /// Those that have to be transformed, ascending in ℓ.
  [[nodiscard]] std::vector<Harmonic> harmonics() const {
    std::set<int> all = ells;
    all.insert(component_ells.begin(), component_ells.end());
    return harmonics_of(std::vector(all.begin(), all.end()));
  }
  [[nodiscard]] Index field_count() const {
    Index count = count_of(ells);
    for (const int ell : component_ells) count += 2 * ell + 1;
    return count;
  }
};

/// What the answers take on the fullest rank.
template <class T>
double field_bytes(const Box& box, const std::vector<FieldRequest>& requests, int ranks) {
  double numbers = 0;
  for (const FieldRequest& request : requests) {
    const auto multipoles = static_cast<double>(request.ells.size());
    numbers += multipoles * ModeSet::estimate_size(box, request.kmax, ranks) +
               (static_cast<double>(request.field_count()) - multipoles) *
                   ModeSet::estimate_size(box, request.component_kmax(), ranks);
  }
  return numbers * sizeof(std::complex<T>);
}

/// The answer to a FieldRequest. Positions count from the box's corner.
template <class T>
struct FieldSet {
  ModeSet modes;
  ModeSet component_modes;
  std::map<int, Field<T>> by_ell;
  std::map<int, std::vector<Field<T>>> components;  ///< [ℓ][ℓ + m]
  /// Stored values times this are the fields. It keeps any weights within single precision.
  double unit;

  /// All zeros.
  FieldSet(const Communicator& comm, const Box& box, const FieldRequest& request, double field_unit)
      : modes(box, request.kmax, comm.rank(), comm.size()),
        component_modes(box, request.component_kmax(), comm.rank(), comm.size()),
        unit(field_unit) {
    for (const int ell : request.ells) by_ell[ell] = Field<T>(modes.size());
    for (const int ell : request.component_ells) {
      for (int m = -ell; m <= ell; ++m) components[ell].emplace_back(component_modes.size());
    }
  }

  /// The monopole is its own component.
  [[nodiscard]] const Field<T>& component(const Harmonic& harmonic) const {
    const int ell = harmonic.ell();
    return ell == 0 && by_ell.contains(0) ? by_ell.at(0) : components.at(ell)[ell + harmonic.m()];
  }

  [[nodiscard]] const ModeSet& modes_of(const Harmonic& harmonic) const {
    return harmonic.ell() == 0 && by_ell.contains(0) ? modes : component_modes;
  }

  /// In the same order in any answer to the same request.
  [[nodiscard]] std::vector<Field<T>*> all() {
    std::vector<Field<T>*> fields;
    for (auto& [ell, field] : by_ell) fields.push_back(&field);
    for (auto& [ell, of_ell] : components) {
      for (Field<T>& field : of_ell) fields.push_back(&field);
    }
    return fields;
  }
};

/// A way to answer some requests for one catalogue.
template <class T>
class FieldSource {
 public:
  virtual ~FieldSource() = default;

  /// What build() uses on the fullest rank, beyond the fields.
  [[nodiscard]] virtual double bytes() const = 0;
  [[nodiscard]] virtual StageEfforts effort() const = 0;

  /// How often build() reads the catalogue.
  [[nodiscard]] virtual Index passes() const = 0;
  /// Collective. One set for each request.
  virtual std::vector<FieldSet<T>> build(const Catalog& catalog, StageTimer& timer,
                                         const Progress& progress) const = 0;
};

}  // namespace skypoles
