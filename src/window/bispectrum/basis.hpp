#pragma once

#include <span>
#include <vector>

#include "core/maths/shells.hpp"
#include "core/maths/sight.hpp"
#include "form/form.hpp"
#include "survey/workplace.hpp"

namespace skypoles::sampled {

/// A form's, from its sighted leg onwards.
inline Int3 tracers_on_sides(const Form& form) {
  const int first = form.sighted_leg();
  return {form.tracers[first], form.tracers[(first + 1) % 3], form.tracers[(first + 2) % 3]};
}

/// A form of three legs as the mean over a bin's triplets of F_K(q1) F0(q2) F0(q3), where each
/// multipole weights an object by a function K(x̂) that also depends on the triplet. Its Sides start
/// with the sighted leg.
class Basis {
 public:
  /// Whether a multipole is of that kind, with an order that a Sight holds.
  static bool takes(const Form& form, const Weight& weight);

  /// Collective. For the form's filled bins.
  Basis(const Workplace& place, Form of, Shells in, Bins bins);

  Form form;
  Shells shells;
  Spectrum observed;
  std::vector<double> mean_squares;              ///< Of each multipole's K
  std::vector<std::vector<Sight>> mean_weights;  ///< [bin][multipole], over all the triplets

  [[nodiscard]] Int3 side_tracers() const { return tracers_on_sides(form); }
  /// The shell of each of a bin's Sides.
  [[nodiscard]] Int3 shells_of(Index bin) const;
  /// Each multipole's K, as a sum of harmonics.
  void weigh(const Sides& sides, std::span<Sight> rows) const;

 private:
  [[nodiscard]] int side_of(int leg) const { return (leg + 3 - form.sighted_leg()) % 3; }
  [[nodiscard]] int sight_of(const Term& term) const;
};

}  // namespace skypoles::sampled
