#include "form/form.hpp"

#include <algorithm>

namespace skypoles {
namespace {

double oriented_weight(const Harmonic& harmonic, const Vec3& first, const Vec3& last,
                       const Vec3& sight) {
  const Vec3 normal = cross(first, last);
  if (length(normal) < 1e-9) return 0;
  const Vec3 in_frame{dot(first, sight), dot(cross(unit(normal), first), sight),
                      dot(unit(normal), sight)};
  return (2 * harmonic.ell() + 1) * harmonic(in_frame) / std::numbers::sqrt2;
}

}  // namespace

Weight Weight::plain(int ell, int legs) {
  Weight weight{std::to_string(ell), ell, {{2.0 * ell + 1, std::vector<Leg>(legs)}}, {ell}};
  weight.terms[0].legs[0].ell = ell;
  return weight;
}

bool Weight::is_monopole() const {
  return terms.size() == 1 && terms[0].legs == std::vector<Leg>(terms[0].legs.size());
}

Weight Weight::along(const Vec3& los) const {
  Weight fixed = *this;
  for (auto& [coefficient, legs] : fixed.terms) {
    for (Leg& leg : legs) coefficient *= std::exchange(leg.sight, {0, 0})(los);
  }
  std::erase_if(fixed.terms, [](const Term& term) { return term.coefficient == 0; });
  return fixed;
}

Weight Weight::in_harmonics() const {
  Weight spelt = *this;
  for (std::size_t i = 0; i < spelt.terms.size();) {
    const Term term = spelt.terms[i];
    const auto leg = std::ranges::find_if(term.legs, &Leg::ell);
    if (leg == term.legs.end()) {
      ++i;
      continue;
    }
    spelt.terms.erase(spelt.terms.begin() + static_cast<Index>(i));
    for (const Harmonic& harmonic : harmonics_of(leg->ell)) {
      spelt.terms.emplace_back(term).legs[leg - term.legs.begin()] = {0, harmonic, harmonic};
    }
  }
  return spelt;
}

double Weight::mean_square() const {
  double sum = 0;
  for (const auto& [coefficient, legs] : in_harmonics().terms) {
    double product = square(coefficient);
    for (const Leg& leg : legs) {
      product /= (2 * leg.sight.ell() + 1) * (2 * leg.direction.ell() + 1);
    }
    sum += product;
  }
  return sum;
}

double Weight::operator()(std::span<const Vec3> directions) const {
  static constexpr std::array<Vec3, 4> kAlongX{{{1, 0, 0}, {1, 0, 0}, {1, 0, 0}, {1, 0, 0}}};
  return (*this)(directions, kAlongX);
}

double Weight::operator()(std::span<const Vec3> directions, std::span<const Vec3> sights) const {
  if (m != 0) return oriented_weight({ell, m}, directions.front(), directions.back(), sights[0]);
  double sum = 0;
  for (const auto& [coefficient, legs] : terms) {
    double product = coefficient;
    for (std::size_t i = legs.size(); i-- > 0 && product != 0;) {
      if (legs[i].sight.ell() > 0) product *= legs[i].sight(sights[i]);
      if (legs[i].ell > 0) product *= legendre(legs[i].ell, dot(directions[i], sights[i]));
      if (legs[i].direction.ell() > 0) product *= legs[i].direction(directions[i]);
    }
    sum += product;
  }
  return sum;
}

bool Form::is_cross() const { return std::ranges::count(tracers, tracers[0]) < legs(); }

std::string Form::tracers_name() const {
  std::string name;
  for (const int tracer : tracers) name += static_cast<char>('1' + tracer);
  return name.find_first_not_of('1') == std::string::npos ? "" : name;
}

Form Form::with_tracers(std::string_view name) const {
  Form form = *this;
  for (std::size_t i = 0; i < tracers.size(); ++i) {
    form.tracers[i] = i < name.size() && name[i] == '2' ? 1 : 0;
  }
  return form;
}

Spectrum Form::blank_spectrum(Bins bins, double normalization) const {
  Spectrum spectrum{kind, std::move(bins), normalization, {}, tracers_name()};
  const std::vector<double> zeros(spectrum.size());
  for (const Weight& weight : multipoles) {
    spectrum.multipoles.push_back({weight.name, zeros, zeros, {}, weight.ell});
  }
  return spectrum;
}

}  // namespace skypoles
