#include "results/combine.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/refuse.hpp"
#include "core/shells.hpp"

namespace skypoles {
namespace {

using Edges = std::vector<std::array<double, 2>>;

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

void add_normalisations(auto& total, const auto& cap) {
  const auto add = [](std::optional<double>& sum, const std::optional<double>& other) {
    sum = sum && other ? std::optional(*sum + *other) : std::nullopt;
  };
  total.normalization += cap.normalization;
  add(total.fkp_normalization, cap.fkp_normalization);
  add(total.mesh_normalization, cap.mesh_normalization);
}

void add_spectrum(PowerSpectrum& total, const PowerSpectrum& cap) {
  check_edges(total.k_edges, cap.k_edges, "power spectrum");
  const CapWeights weights(total.normalization, cap.normalization);
  weights.mix(total.k, cap.k);
  add_counts(total.modes, cap.modes);
  mix_multipoles(total.multipoles, cap.multipoles, weights);
  add_normalisations(total, cap);
  if (!total.wedges && !cap.wedges) return;
  if (!total.wedges || !cap.wedges || total.wedges->k.size() != cap.wedges->k.size()) {
    refuse("its wedges differ from the first cap's");
  }
  for (const auto member : {&Wedges::k, &Wedges::mu, &Wedges::values, &Wedges::shot_noise}) {
    weights.mix(*total.wedges.*member, *cap.wedges.*member);
  }
  add_counts(total.wedges->modes, cap.wedges->modes);
}

void add_spectrum(Bispectrum& total, const Bispectrum& cap) {
  check_edges(total.shell_edges, cap.shell_edges, "bispectrum");
  if (total.shells != cap.shells) {
    refuse("its triangle bins differ from the first cap's; give both the same triangles and box");
  }
  const CapWeights weights(total.normalization, cap.normalization);
  weights.mix(total.k, cap.k);
  add_counts(total.triangles, cap.triangles);
  mix_multipoles(total.multipoles, cap.multipoles, weights);
  add_normalisations(total, cap);
}

[[noreturn]] void refuse_other_statistics() {
  refuse("it does not hold the same statistics as the first cap");
}

template <class Spectrum>
void add_spectra(std::optional<Spectrum>& total, const std::optional<Spectrum>& cap) {
  if (total.has_value() != cap.has_value()) refuse_other_statistics();
  if (total) add_spectrum(*total, *cap);
}

template <class Spectrum>
void add_spectra(std::map<std::string, Spectrum>& total,
                 const std::map<std::string, Spectrum>& cap) {
  if (total.size() != cap.size()) refuse_other_statistics();
  for (auto& [tracers, spectrum] : total) {
    if (!cap.contains(tracers)) refuse_other_statistics();
    add_spectrum(spectrum, cap.at(tracers));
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

/// The part of each path that is not common to all of them. Only its last digits count if it has
/// any, since a folder may repeat the number.
std::vector<std::string> varying_parts(std::span<const std::filesystem::path> files) {
  const std::string first = files.front();
  std::size_t head = first.size();
  std::size_t tail = first.size();
  for (const std::string file : files) {
    head = std::min<std::size_t>(head, std::ranges::mismatch(file, first).in1 - file.begin());
    tail = std::min<std::size_t>(
        tail, std::mismatch(file.rbegin(), file.rend(), first.rbegin(), first.rend()).first -
                  file.rbegin());
  }
  std::vector<std::string> parts;
  for (const std::string file : files) {
    const std::string part = file.substr(head, file.size() - std::min(file.size(), head + tail));
    const std::size_t last = part.find_last_of("0123456789");
    const std::size_t start = part.find_last_not_of("0123456789", last) + 1;
    parts.push_back(last == std::string::npos ? part : part.substr(start, last + 1 - start));
  }
  return parts;
}

}  // namespace

void add_cap(Measurement& total, const Measurement& cap) {
  add_spectra(total.power, cap.power);
  add_spectra(total.bispectrum, cap.bispectrum);
  add_spectra(total.cross_power, cap.cross_power);
  add_spectra(total.cross_bispectra, cap.cross_bispectra);
  if (total.randoms.objects > 0) {
    CapWeights(total.randoms.weight, cap.randoms.weight).mix(total.alpha, cap.alpha);
    if (total.randoms2.objects > 0) {
      CapWeights(total.randoms2.weight, cap.randoms2.weight).mix(total.alpha2, cap.alpha2);
    }
  }
  CapWeights(total.data.total_weight, cap.data.total_weight).mix(total.los_tensor, cap.los_tensor);
  for (const auto member :
       {&Measurement::data, &Measurement::randoms, &Measurement::data2, &Measurement::randoms2}) {
    add_totals(total.*member, cap.*member);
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

Index first_mispaired(std::span<const std::filesystem::path> first,
                      std::span<const std::filesystem::path> second) {
  const std::vector<std::string> parts = varying_parts(first);
  return std::ranges::mismatch(parts, varying_parts(second)).in1 - parts.begin();
}

}  // namespace skypoles
