#pragma once

#include <map>

#include "form/products.hpp"
#include "form/weight_table.hpp"
#include "statistics/bispectrum/bispectrum.hpp"
#include "statistics/bispectrum/triangle_counts.hpp"
#include "survey/fields.hpp"

namespace skypoles {

WeightTable bispectrum_multipoles();

struct CrossNormalisations {
  double i22;  ///< Between the two tracers, if the sides have both
  double i33;  ///< Of the three sides
};

/// Turns fields into bispectrum multipoles.
template <class T>
class BispectrumFormula {
 public:
  /// The recipe and the form must outlive it. To measure, the summer's bins must be those of the
  /// counts.
  BispectrumFormula(const BispectrumRecipe& recipe, const Form& form,
                    const triplets::TripletSummer& summer, const std::optional<Vec3>& fixed_los);

  /// What measure() uses on the fullest rank, beyond the fields.
  [[nodiscard]] double bytes() const;
  /// Of the multipoles with m = 0, and of the rest, which always walk over the triplets.
  [[nodiscard]] Effort plain_effort() const;
  [[nodiscard]] Effort oriented_effort() const;
  /// The bins whose plain products are summed on one grid.
  [[nodiscard]] std::vector<triplets::Group> groups() const {
    if (triples_.empty()) return {};
    return triplets::group_bins(summer_.box, recipe_.shells, summer_.bins, std::span(triples_),
                                kBundleSize<T>);
  }

  /// Collective.
  [[nodiscard]] Spectrum measure(std::span<const Tracer<T>> tracers, const Shared<T>* shared,
                                 const CrossNormalisations& norms, const TriangleCounts& counts,
                                 const Observer& observer) const;

 private:
  using Values = std::vector<double>;
  /// The arguments of measure().
  struct Inputs {
    std::span<const Tracer<T>> tracers;
    std::array<const Tracer<T>*, 3> legs;
    const Shared<T>* shared;
    CrossNormalisations norms;
    const TriangleCounts& counts;
    const Observer& observer;
    ModeSet modes;
  };

  [[nodiscard]] std::vector<Values> sum_products(const Inputs& in) const;
  [[nodiscard]] std::map<int, Values> shot_noise(const Inputs& in) const;
  void set_plain_multipoles(const Inputs& in, Spectrum& bispectrum) const;
  void set_oriented_multipoles(const Inputs& in, Spectrum& bispectrum) const;
  [[nodiscard]] Values power_products(const Inputs& in) const;

  const BispectrumRecipe& recipe_;
  const Form& form_;
  triplets::TripletSummer summer_;
  Products products_;
  std::vector<Int3> triples_;
  std::set<int> noise_ells_;
  std::map<int, std::vector<Index>> oriented_;  ///< The multipoles with m ≠ 0, by order
};

}  // namespace skypoles
