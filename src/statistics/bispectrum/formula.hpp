#pragma once

#include <map>

#include "statistics/bispectrum/bispectrum.hpp"
#include "statistics/bispectrum/triangle_counts.hpp"
#include "survey/fields.hpp"
#include "survey/survey_sums.hpp"

namespace skypoles {

MultipoleTable bispectrum_multipoles();

struct CrossNormalisations {
  double i22;  ///< Between the two tracers, if the sides have both
  double i33;  ///< Of the three sides
};

/// Turns fields into bispectrum multipoles.
template <class T>
class BispectrumFormula {
 public:
  /// The recipe must outlive it. To measure, the summer's bins must be those of the counts.
  /// `legs` are the tracers on the three sides.
  BispectrumFormula(const BispectrumRecipe& recipe, const triplets::TripletSummer& summer,
                    const Int3& legs);

  /// What measure() uses on the fullest rank, beyond the fields.
  [[nodiscard]] double bytes() const;
  /// Of the multipoles with m = 0, and of the rest, which always walk over the triplets.
  [[nodiscard]] Effort plain_effort() const;
  [[nodiscard]] Effort oriented_effort() const;
  /// The bins whose plain products are summed on one grid.
  [[nodiscard]] std::vector<triplets::Group> groups() const {
    if (forms_.empty()) return {};
    return triplets::group_bins(summer_.box, recipe_.shells, summer_.bins, std::span(forms_),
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

  void list_products();
  [[nodiscard]] std::map<Product, Values> sum_products(const Inputs& in) const;
  [[nodiscard]] Values sum_about_first_side(const Inputs& in, const Product& product) const;
  [[nodiscard]] std::map<int, Values> shot_noise(const Inputs& in) const;
  void set_plain_multipoles(const Inputs& in, Spectrum& bispectrum) const;
  void set_oriented_multipoles(const Inputs& in, Spectrum& bispectrum) const;
  [[nodiscard]] Values power_products(const Inputs& in) const;

  const BispectrumRecipe& recipe_;
  triplets::TripletSummer summer_;
  Int3 legs_;
  std::vector<std::pair<int, int>> sources_;  ///< The tracer and ℓ of each field
  std::vector<Product> products_;             ///< Those that are one form each
  std::vector<triplets::SourceTriple> forms_;
  std::set<Product> about_first_side_;
  std::set<int> noise_ells_;
  std::map<int, std::vector<Index>> oriented_;  ///< The multipoles with m ≠ 0, by order
};

}  // namespace skypoles
