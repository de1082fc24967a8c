#pragma once

#include <optional>

#include "fields/field_set.hpp"
#include "form/form.hpp"
#include "survey/survey_sums.hpp"

namespace skypoles {

/// The leg's S(q̂), times i for an odd order.
inline std::complex<double> direction_factor(const Leg& leg, const Mode& mode) {
  const double value = leg.direction(mode.direction());
  return leg.direction.ell() % 2 == 0 ? std::complex(value, 0.0) : std::complex(0.0, value);
}

/// The fields F or G of the signed weights, in their set's unit. With a fixed line of sight only
/// the monopole is stored, and the rest follow from it.
template <class T>
struct Fields {
  Crew crew;
  const FieldSet<T>& set;
  std::optional<Vec3> fixed_los;

  /// Fℓ(q), as a function of the set's own modes, which reach as far as any statistic needs.
  [[nodiscard]] auto multipole(int ell) const {
    return [this, tilts = fixed_los ? ell : 0,
            stored = set.by_ell.at(fixed_los ? 0 : ell).data()](const Mode& mode) {
      const double factor = tilt(tilts, mode);
      return std::complex(factor * stored[mode.index].real(), factor * stored[mode.index].imag());
    };
  }

  /// Fℓ(q) on fewer modes.
  [[nodiscard]] Field<T> multipole_on(const ModeSet& modes, int ell) const {
    if (!fixed_los || ell == 0) return restricted(set.by_ell.at(ell), set.modes, modes);
    return monopole_times(modes, [&](const Mode& mode) { return tilt(ell, mode); });
  }

  /// Σ a^p Sℓm(x̂) exp(−i q·x) on fewer modes.
  [[nodiscard]] Field<T> component_on(const ModeSet& modes, const Harmonic& harmonic) const {
    if (!fixed_los) return restricted(set.component(harmonic), set.modes_of(harmonic), modes);
    return monopole_times(modes, [factor = harmonic(*fixed_los)](const Mode&) { return factor; });
  }

  /// That of a Products::Source on fewer modes.
  [[nodiscard]] Field<T> leg_on(const ModeSet& modes, const Leg& leg) const {
    Field<T> field =
        leg.sight.ell() > 0 ? component_on(modes, leg.sight) : multipole_on(modes, leg.ell);
    if (leg.direction.ell() == 0) return field;
    for_each_mode(crew, modes, [&](const Mode& mode) {
      field[mode.index] = times(field[mode.index], std::complex<T>(direction_factor(leg, mode)));
    });
    return field;
  }

 private:
  [[nodiscard]] double tilt(int ell, const Mode& mode) const {
    return ell == 0 ? 1 : legendre(ell, dot(mode.direction(), *fixed_los));
  }

  template <class Factor>
  [[nodiscard]] Field<T> monopole_times(const ModeSet& modes, Factor factor) const {
    const Field<T> monopole = restricted(set.by_ell.at(0), set.modes, modes);
    return make_field<T>(crew, modes, [&](const Mode& mode) {
      return monopole[mode.index] * static_cast<T>(factor(mode));
    });
  }
};

/// One tracer's fields and sums. `g` is G, and `h` the field of a³, only if the job has asked.
template <class T>
struct Tracer {
  Fields<T> f;
  Fields<T> g;
  Fields<T> h;
  const SurveySums& sums;
};

/// What the objects that two tracers share give to the shot noise.
template <class T>
struct Shared {
  /// SharedObjects::sums(), with the second tracer on one side, and on two.
  std::array<SurveySums, 2> sums;
  std::optional<Fields<T>> g;  ///< With a1 a2 in place of a², if the job has asked for G
};

/// The tracers on three legs, and the objects that they have in common.
template <class T>
struct ThreeTracers {
  std::array<const Tracer<T>*, 3> legs{};
  const Shared<T>* shared;            ///< Null unless the tracers share objects
  const SurveySums* cubes = nullptr;  ///< Of the objects on all three legs, if there are any

  ThreeTracers(std::span<const Tracer<T>> tracers, const Shared<T>* common,
               std::span<const int> on_legs)
      : shared(common) {
    for (int leg = 0; leg < 3; ++leg) legs[leg] = &tracers[on_legs[leg]];
    const int of_second = on_legs[0] + on_legs[1] + on_legs[2];
    if (of_second % 3 == 0) {
      cubes = &legs[0]->sums;
    } else if (shared != nullptr) {
      cubes = &shared->sums[of_second - 1];
    }
  }

  /// G of the objects that are on both the other legs than this; null if there are none.
  [[nodiscard]] const Fields<T>* pair_beside(int leg) const {
    const Tracer<T>* one = legs[(leg + 1) % 3];
    if (one == legs[(leg + 2) % 3]) return &one->g;
    return shared == nullptr ? nullptr : &*shared->g;
  }
};

/// A stored field as a function of its modes.
template <class T>
auto values_of(const Field<T>& field) {
  return [&field](const Mode& mode) { return std::complex<double>(field[mode.index]); };
}

}  // namespace skypoles
