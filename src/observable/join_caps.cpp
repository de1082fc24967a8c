#include "observable/join_caps.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string_view>
#include <vector>

#include "core/maths/shells.hpp"
#include "core/refuse.hpp"
#include "observable/files/entry_table.hpp"
#include "observable/files/matrix_file.hpp"

namespace skypoles {
namespace {

using Edges = std::vector<ShellBounds>;

/// A mean of two caps' values.
struct CapWeights {
  double own;

  CapWeights(double own_weight, double other_weight)
      : own(own_weight / (own_weight + other_weight)) {}

  void mix(double& value, double other) const { value = own * value + (1 - own) * other; }

  void mix(std::optional<double>& value, const std::optional<double>& other) const {
    value = value && other ? std::optional(own * *value + (1 - own) * *other) : std::nullopt;
  }

  template <class Values>
  void mix(Values& values, const Values& others) const {
    for (std::size_t i = 0; i < values.size(); ++i) mix(values[i], others[i]);
  }
};

bool are_same_edges(const Edges& a, const Edges& b) {
  return std::ranges::equal(a, b, [](const auto& x, const auto& y) {
    return std::abs(x[0] - y[0]) + std::abs(x[1] - y[1]) <= kEdgeTolerance * x[1];
  });
}

void check_edges(const Edges& a, const Edges& b, std::string_view what) {
  if (!are_same_edges(a, b)) refuse("the binning of its {} differs from the first cap's", what);
}

/// How two parts are joined: as independent caps, or as views of the same objects.
struct Joining {
  std::optional<double> view_share{};  ///< That of the second, if they are views

  [[nodiscard]] CapWeights weights(double own, double other) const {
    return view_share ? CapWeights(1 - *view_share, *view_share) : CapWeights(own, other);
  }

  [[nodiscard]] double normalization(double own, double other) const {
    return view_share ? std::lerp(own, other, *view_share) : own + other;
  }

  /// A bin that is empty in one part has no value in the whole.
  void add_counts(std::vector<Index>& counts, const std::vector<Index>& others) const {
    for (std::size_t i = 0; i < counts.size(); ++i) {
      counts[i] = counts[i] == 0 || others[i] == 0 ? 0 : counts[i] + (view_share ? 0 : others[i]);
    }
  }
};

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
    weights.mix(multipole.disconnected, other->disconnected);
  }
}

void add_wedges(std::optional<Wedges>& total, const std::optional<Wedges>& cap,
                const CapWeights& weights, const Joining& joining) {
  if (!total && !cap) return;
  if (!total || !cap || total->k.size() != cap->k.size()) {
    refuse("its wedges differ from the first cap's");
  }
  for (const auto member : {&Wedges::k, &Wedges::mu, &Wedges::values, &Wedges::shot_noise}) {
    weights.mix(*total.*member, *cap.*member);
  }
  joining.add_counts(total->modes, cap->modes);
}

void check_bins(const Spectrum& total, const Spectrum& cap) {
  check_edges(total.bins.shells, cap.bins.shells, total.group() + " spectrum");
  if (total.bins.side_shells == cap.bins.side_shells) return;
  refuse("the bins of its {} differ from the first cap's; give both the same keys and box",
         total.group());
}

void add_spectrum(Spectrum& total, const Spectrum& cap, const Joining& joining) {
  const CapWeights weights = joining.weights(total.normalization, cap.normalization);
  weights.mix(total.bins.k, cap.bins.k);
  weights.mix(total.effective_redshift, cap.effective_redshift);
  joining.add_counts(total.bins.counts, cap.bins.counts);
  mix_multipoles(total.multipoles, cap.multipoles, weights);
  add_wedges(total.wedges, cap.wedges, weights, joining);
  total.normalization = joining.normalization(total.normalization, cap.normalization);
  for (const auto member : {&Spectrum::fkp_normalization, &Spectrum::mesh_normalization}) {
    total.*member = total.*member && cap.*member
                        ? std::optional(joining.normalization(*(total.*member), *(cap.*member)))
                        : std::nullopt;
  }
}

void mix_alphas(Observable& total, const Observable& cap, std::size_t tracer,
                const CapWeights& weights) {
  for (std::size_t i = 0; i < total.size(); ++i) {
    if (total[i].alphas.size() != cap[i].alphas.size()) total[i].alphas.clear();
    if (!total[i].alphas.empty()) weights.mix(total[i].alphas.at(tracer), cap[i].alphas[tracer]);
  }
}

void add_totals(CatalogTotals& total, const CatalogTotals& cap) {
  total = {total.objects + cap.objects, total.weight + cap.weight,
           total.total_weight + cap.total_weight, total.digest + cap.digest};
}

void check_labels(const Matrix& total, const Matrix& cap) {
  const bool has_nodes = theory_basis(total) != TheoryBasis::shells;
  const auto table = [](const Observable& axis) {
    return EntryTable::of(axis, axis[0].kind.sides);
  };
  if (!std::ranges::equal(total.rows[0].multipoles, cap.rows[0].multipoles, {}, &Multipole::name,
                          &Multipole::name) ||
      total.rows.size() != cap.rows.size()) {
    refuse("its multipoles differ from the first cap's");
  }
  if (has_nodes) check_bins(total.rows[0], cap.rows[0]);
  check_edges(table(total.rows).edges, table(cap.rows).edges, "measurement");
  const auto [own, other] = std::pair(table(total.columns), table(cap.columns));
  if (has_nodes && (own.names != other.names || !are_same_edges(own.edges, other.edges))) {
    refuse(
        "the nodes of its theory differ from the first cap's; give both the same window.spacing");
  }
  check_edges(own.edges, other.edges, "theory");
}

/// Leaves out the rows of P's bins that are empty in another cap, as a joined result has none.
void keep_common_bins(Matrix& window, const Spectrum& other) {
  Spectrum& own = window.rows[0];
  if (window.rows.size() > 1 || own.kind.sides > 1 ||
      !are_same_edges(own.bins.shells, other.bins.shells)) {
    return;
  }
  const std::vector<int> shells = own.bins.side_shells;
  const auto thin = [&](auto& by_row) {
    std::decay_t<decltype(by_row)> kept;
    for (std::size_t row = 0; row < by_row.size(); ++row) {
      if (std::ranges::binary_search(other.bins.side_shells, shells[row % shells.size()])) {
        kept.push_back(std::move(by_row[row]));
      }
    }
    by_row = std::move(kept);
  };
  thin(window.values);
  if (window.extras.contains("shot_noise_response")) thin(window.extras["shot_noise_response"]);
  thin(own.bins.side_shells);
  thin(own.bins.k);
  thin(own.bins.counts);
  for (Multipole& multipole : own.multipoles) {
    thin(multipole.values);
    thin(multipole.shot_noise);
  }
  if (own.size() == 0) refuse("it has no filled bin in common with the first cap");
}

// The caps may share their draws, so a sampling error is mixed as a value is.
void add_window(Matrix& total, Matrix& cap, const Joining& joining) {
  keep_common_bins(total, cap.rows[0]);
  keep_common_bins(cap, total.rows[0]);
  check_labels(total, cap);
  const CapWeights weights =
      joining.weights(total.rows[0].normalization, cap.rows[0].normalization);
  for (std::size_t i = 0; i < total.rows.size(); ++i) {
    add_spectrum(total.rows[i], cap.rows[i], joining);
  }
  weights.mix(total.values, cap.values);
  for (auto& [name, values] : total.extras) {
    if (!cap.extras.contains(name) || cap.extras.size() != total.extras.size()) {
      refuse("its window options differ from the first cap's");
    }
    // The same bins give the same steps in separation, and a window is 0 beyond its last.
    std::vector<double> others = cap.extras.at(name);
    if (name == "separation/s") {
      values = std::max(values, others,
                        [](const auto& a, const auto& b) { return a.size() < b.size(); });
      continue;
    }
    values.resize(std::max(values.size(), others.size()));
    others.resize(values.size());
    weights.mix(values, others);
  }
}

void add_spectra(Result& total, const Result& cap, const Joining& joining) {
  if (!std::ranges::equal(total.spectra, cap.spectra, {}, &Spectrum::group, &Spectrum::group)) {
    refuse("it does not hold the same statistics as the first cap");
  }
  CapWeights(total.spectra[0].normalization, cap.spectra[0].normalization)
      .mix(total.effective_redshift, cap.effective_redshift);
  for (std::size_t i = 0; i < total.spectra.size(); ++i) {
    check_bins(total.spectra[i], cap.spectra[i]);
    add_spectrum(total.spectra[i], cap.spectra[i], joining);
  }
  total.fingerprint.add(cap.fingerprint);
  total.seconds.clear();
}

/// A window that was stored without its theory in bins leaves the whole without.
void add_windows(Windows& total, Windows cap, const Joining& joining) {
  const auto has_bins = [](const Matrix& own) {
    return theory_basis(own) == TheoryBasis::pole_bins;
  };
  if (std::ranges::any_of(total.matrices, has_bins) !=
      std::ranges::any_of(cap.matrices, has_bins)) {
    std::erase_if(total.matrices, has_bins);
    std::erase_if(cap.matrices, has_bins);
  }
  if (!std::ranges::equal(total.matrices, cap.matrices, {}, &path_of, &path_of)) {
    refuse("it does not hold the same statistics as the first cap");
  }
  CapWeights(normalization_of(total), normalization_of(cap))
      .mix(total.effective_redshift, cap.effective_redshift);
  for (std::size_t i = 0; i < total.matrices.size(); ++i) {
    add_window(total.matrices[i], cap.matrices[i], joining);
  }
}

}  // namespace

void add_cap(Result& total, const Result& cap) {
  add_spectra(total, cap, {});
  CapWeights(total.data().total_weight, cap.data().total_weight)
      .mix(total.los_tensor, cap.los_tensor);
  for (std::size_t t = 0; t < total.tracers.size(); ++t) {
    auto& [alpha, data, randoms, shifted] = total.tracers[t];
    const TracerTotals& other = cap.tracers.at(t);
    if (randoms.objects > 0) {
      const CapWeights weights(randoms.weight, other.randoms.weight);
      weights.mix(alpha, other.alpha);
      mix_alphas(total.spectra, cap.spectra, t, weights);
    }
    if ((shifted.totals.objects > 0) != (other.shifted.totals.objects > 0)) {
      refuse("it differs from the first cap in having shifted randoms");
    }
    if (shifted.totals.objects > 0) {
      CapWeights(shifted.totals.weight, other.shifted.totals.weight)
          .mix(shifted.alpha, other.shifted.alpha);
    }
    add_totals(shifted.totals, other.shifted.totals);
    add_totals(data, other.data);
    add_totals(randoms, other.randoms);
  }
}

void add_view(Result& mean, const Result& view, double share) {
  add_spectra(mean, view, {share});
  CapWeights(1 - share, share).mix(mean.los_tensor, view.los_tensor);
}

double normalization_of(const Windows& windows) {
  return windows.matrices.at(0).rows[0].normalization;
}

void add_cap(Windows& total, const Windows& cap) { add_windows(total, cap, {}); }

void add_view(Windows& mean, const Windows& view, double share) {
  add_windows(mean, view, {share});
}

}  // namespace skypoles
