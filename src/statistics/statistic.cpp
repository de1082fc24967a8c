#include "statistics/statistic.hpp"

#include <algorithm>
#include <utility>

#include "core/refuse.hpp"
#include "core/text/wording.hpp"
#include "statistics/bispectrum/bispectrum.hpp"
#include "statistics/power/power.hpp"
#include "statistics/sugiyama/sugiyama.hpp"
#include "statistics/trispectrum/trispectrum.hpp"

namespace skypoles {
namespace {

/// Refuses bins that make no sense, and returns how many there are.
double count_bins(std::string_view name, const Binning& bins) {
  if (const auto& edges = bins.edges; !edges.empty()) {
    const bool ascend = std::ranges::adjacent_find(edges, std::not_fn(std::less{})) == edges.end();
    if (edges.size() < 2 || !ascend || edges.front() < 0) {
      refuse("{}.edges must be two or more ascending numbers, from 0 or above", name);
    }
    return static_cast<double>(edges.size() - 1);
  }
  if (bins.log_bins != 0) {
    if (bins.log_bins < 0) refuse("{}.log-bins must be 1 or more, not {}", name, bins.log_bins);
    if (!(bins.kmin > 0 && bins.kmax > bins.kmin)) {
      refuse("{0}.log-bins needs 0 < {0}.kmin < {0}.kmax", name);
    }
    return bins.log_bins;
  }
  if (!(bins.kmin >= 0)) refuse("{}.kmin must be 0 or more, not {}", name, bins.kmin);
  if (!(bins.dk > 0)) refuse("{}.dk must be more than 0, not {}", name, bins.dk);
  const double count = Shells::whole_bins(bins.kmin, bins.kmax, bins.dk);
  if (!(count >= 1)) {
    refuse("no whole bin of {0}.dk = {1} fits between {0}.kmin = {2} and {0}.kmax = {3}", name,
           bins.dk, bins.kmin, bins.kmax);
  }
  return count;
}

}  // namespace

StatisticTypes built_in_statistics() {
  return {power_type(), bispectrum_type(), sugiyama_type(), trispectrum_type()};
}

Form form_of(const Spectrum& spectrum, const std::vector<std::string>& multipoles) {
  for (const StatisticType& type : built_in_statistics()) {
    if (type.kind.statistic != spectrum.kind.statistic || !type.form) continue;
    return type.form(multipoles).with_tracers(spectrum.tracers);
  }
  return {spectrum.kind};
}

Needs Needs::of(const Form& form) {
  Needs needs{.f = {.ells = {0}},
              .i33 = form.legs() == 3,
              .reach = form.has_free_leg() ? form.legs() - 1 : 1};
  for (const Weight& weight : form.multipoles) {
    if (weight.m != 0) needs.f.component_ells.insert(weight.ell);
    for (const Term& term : weight.terms) {
      for (const Leg& leg : term.legs) {
        needs.f.ells.insert(leg.ell);
        if (leg.sight.ell() > 0) needs.f.component_ells.insert(leg.sight.ell());
      }
    }
  }
  return needs;
}

Statistic::Statistic(Form form, Binning bins, int most_shells)
    : form_(std::move(form)), bins_(std::move(bins)) {
  const double count = count_bins(name(), bins_);
  if (count <= most_shells) return;
  refuse("{0}.dk, {0}.log-bins or {0}.edges makes {1:g} shells, and the limit is {2}", name(),
         count, most_shells);
}

Shells Statistic::shells(const Geometry& geometry) const {
  const auto& [kmin, kmax, dk, log_bins, edges] = bins_;
  if (!edges.empty()) return Shells(edges).scaled(geometry.k_unit);
  return (log_bins > 0 ? Shells::logarithmic(kmin, kmax, log_bins) : Shells::linear(kmin, kmax, dk))
      .scaled(geometry.k_unit);
}

std::vector<Form> forms_of_tracers(const Form& form, std::vector<std::string> names) {
  if (names.empty()) names = {"112", "121", "122", "211", "212", "221", "222"};
  names.emplace_back("111");
  std::vector<Form> all;
  for (const std::string& name : std::set(names.begin(), names.end())) {
    if (name.size() != 3 || name.find_first_not_of("12") != std::string::npos) {
      refuse("{}.tracers: {} is not three digits, each 1 or 2", form.kind.statistic, excerpt(name));
    }
    all.push_back(form.with_tracers(name));
  }
  return all;
}

void record_normalisations(Spectrum& spectrum, const SurveySums& sums, int which) {
  if (sums.by_fkp) spectrum.fkp_normalization = (*sums.by_fkp)[which];
  if (sums.by_mesh) spectrum.mesh_normalization = (*sums.by_mesh)[which];
}

}  // namespace skypoles
