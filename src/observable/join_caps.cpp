#include "observable/join_caps.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "core/refuse.hpp"
#include "core/shells.hpp"

namespace skypoles {
namespace {

using Edges = std::vector<ShellBounds>;

/// A mean of two caps' values.
struct CapWeights {
  double own;

  CapWeights(double own_weight, double other_weight)
      : own(own_weight / (own_weight + other_weight)) {}

  void mix(double& value, double other) const { value = own * value + (1 - own) * other; }

  template <class Values>
  void mix(Values& values, const Values& others) const {
    for (std::size_t i = 0; i < values.size(); ++i) mix(values[i], others[i]);
  }
};

void check_edges(const Edges& a, const Edges& b, std::string_view what) {
  const auto is_near = [](const auto& x, const auto& y) {
    return std::abs(x[0] - y[0]) + std::abs(x[1] - y[1]) <= kEdgeTolerance * x[1];
  };
  if (!std::ranges::equal(a, b, is_near)) {
    refuse("the binning of its {} differs from the first cap's", what);
  }
}

/// A bin that is empty in one cap has no value in the whole.
void add_counts(std::vector<Index>& counts, const std::vector<Index>& others) {
  for (std::size_t i = 0; i < counts.size(); ++i) {
    counts[i] = counts[i] == 0 || others[i] == 0 ? 0 : counts[i] + others[i];
  }
}

void mix_multipoles(std::vector<Multipole>& total, const std::vector<Multipole>& cap,
                    const CapWeights& weights) {
  for (Multipole& multipole : total) {
    const auto other = std::ranges::find(cap, multipole.name, &Multipole::name);
    if (other == cap.end() || cap.size() != total.size()) {
      refuse("its multipoles differ from the first cap's");
    }
    for (std::size_t i = 0; i < multipole.reduced.size(); ++i) {
      // B / Q is the product of powers that Q is divided by.
      double products = multipole.values[i] / multipole.reduced[i];
      weights.mix(products, other->values[i] / other->reduced[i]);
      double value = multipole.values[i];
      weights.mix(value, other->values[i]);
      multipole.reduced[i] = value == 0 ? 0 : value / products;
    }
    weights.mix(multipole.values, other->values);
    weights.mix(multipole.shot_noise, other->shot_noise);
  }
}

void add_wedges(std::optional<Wedges>& total, const std::optional<Wedges>& cap,
                const CapWeights& weights) {
  if (!total && !cap) return;
  if (!total || !cap || total->k.size() != cap->k.size()) {
    refuse("its wedges differ from the first cap's");
  }
  for (const auto member : {&Wedges::k, &Wedges::mu, &Wedges::values, &Wedges::shot_noise}) {
    weights.mix(*total.*member, *cap.*member);
  }
  add_counts(total->modes, cap->modes);
}

void add_spectrum(Spectrum& total, const Spectrum& cap) {
  check_edges(total.bins.shells, cap.bins.shells, total.group() + " spectrum");
  if (total.bins.side_shells != cap.bins.side_shells) {
    refuse("the bins of its {} differ from the first cap's; give both the same keys and box",
           total.group());
  }
  const CapWeights weights(total.normalization, cap.normalization);
  weights.mix(total.bins.k, cap.bins.k);
  add_counts(total.bins.counts, cap.bins.counts);
  mix_multipoles(total.multipoles, cap.multipoles, weights);
  add_wedges(total.wedges, cap.wedges, weights);
  total.normalization += cap.normalization;
  for (const auto member : {&Spectrum::fkp_normalization, &Spectrum::mesh_normalization}) {
    total.*member = total.*member && cap.*member ? std::optional(*(total.*member) + *(cap.*member))
                                                 : std::nullopt;
  }
}

void add_totals(CatalogTotals& total, const CatalogTotals& cap) {
  total = {total.objects + cap.objects, total.weight + cap.weight,
           total.total_weight + cap.total_weight, total.digest + cap.digest};
}

void mix_separations(std::map<int, std::vector<double>>& total,
                     std::map<int, std::vector<double>> cap, std::size_t size,
                     const CapWeights& weights) {
  for (auto& [ell, values] : total) {
    if (!cap.contains(ell) || cap.size() != total.size()) {
      refuse("its window options differ from the first cap's");
    }
    values.resize(size);
    cap[ell].resize(size);
    weights.mix(values, cap[ell]);
  }
}

}  // namespace

void add_cap(Result& total, const Result& cap) {
  if (!std::ranges::equal(total.spectra, cap.spectra, {}, &Spectrum::group, &Spectrum::group)) {
    refuse("it does not hold the same statistics as the first cap");
  }
  for (std::size_t i = 0; i < total.spectra.size(); ++i) {
    add_spectrum(total.spectra[i], cap.spectra[i]);
  }
  CapWeights(total.data().total_weight, cap.data().total_weight)
      .mix(total.los_tensor, cap.los_tensor);
  for (std::size_t t = 0; t < total.tracers.size(); ++t) {
    auto& [alpha, data, randoms] = total.tracers[t];
    const TracerTotals& other = cap.tracers.at(t);
    if (randoms.objects > 0) {
      CapWeights(randoms.weight, other.randoms.weight).mix(alpha, other.alpha);
    }
    add_totals(data, other.data);
    add_totals(randoms, other.randoms);
  }
  total.seconds.clear();
}

void add_cap(Window& total, const Window& cap) {
  check_edges(total.observed.k_edges, cap.observed.k_edges, "measurement");
  check_edges(total.theory.k_edges, cap.theory.k_edges, "theory");
  if (total.observed.ell != cap.observed.ell) refuse("its multipoles differ from the first cap's");
  const CapWeights weights(total.normalization, cap.normalization);
  weights.mix(total.matrix, cap.matrix);
  weights.mix(total.observed.k, cap.observed.k);
  add_counts(total.modes, cap.modes);
  // The same bins give the same steps in separation, and a window is 0 beyond its last.
  if (cap.separations.size() > total.separations.size()) total.separations = cap.separations;
  mix_separations(total.multipoles, cap.multipoles, total.separations.size(), weights);
  mix_separations(total.wide_angle_multipoles, cap.wide_angle_multipoles, total.separations.size(),
                  weights);
  total.normalization += cap.normalization;
}

}  // namespace skypoles
