#include "observable/exports/lsstypes_tree.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/refuse.hpp"
#include "observable/exports/empty_bins.hpp"

namespace skypoles::lsstypes {
namespace {

using hdf5::Handle;
using hdf5::write_dataset;
using hdf5::write_text;
using hdf5::write_texts;

/// With two sides, each digit of a multipole's name is an order.
std::vector<Index> orders_of(const Spectrum& spectrum, const Multipole& multipole) {
  if (spectrum.kind.sides != 2 || type_of_pole(spectrum).empty()) return {};
  std::vector<Index> orders;
  for (const char digit : multipole.name) orders.push_back(digit - '0');
  return orders;
}

std::string basis_of(const Spectrum& spectrum) {
  return spectrum.kind.lsstypes_basis +
         (spectrum.kind.sides == 2 && is_diagonal(spectrum) ? "-diagonal" : "");
}

/// Sorted sides ascend there, and an empty bin's k is its centre.
void write_coordinates(const Handle& file, const std::string& at, const Spectrum& spectrum) {
  const int sides = spectrum.kind.sides;
  std::vector<double> k;
  std::vector<ShellBounds> edges;
  for (Index bin = 0; bin < spectrum.size(); ++bin) {
    for (int i = 0; i < sides; ++i) {
      const int side = spectrum.kind.has_sorted_sides ? sides - 1 - i : i;
      const auto [lower, upper] = edges.emplace_back(spectrum.edges(bin, side));
      k.push_back(std::isnan(spectrum.k(bin)[side]) ? std::midpoint(lower, upper)
                                                    : spectrum.k(bin)[side]);
    }
  }
  hdf5::Shape shape{spectrum.bins.counts.size()};
  if (sides > 1) shape.push_back(sides);
  write_texts(file, at + "coords_names", Texts{"k"});
  write_dataset(file, at + "k", k, shape);
  shape.push_back(2);
  write_dataset(file, at + "k_edges", edges, shape);
}

/// An empty bin takes the others' mean, since desilike averages over all bins before it cuts any.
std::vector<double> unnormalised_noise(std::vector<double> noise, double norm) {
  double sum = 0;
  Index filled = 0;
  for (double& value : noise) {
    if (std::isnan(value)) continue;
    sum += value *= norm;
    ++filled;
  }
  std::ranges::replace_if(
      noise, [](double value) { return std::isnan(value); },
      sum / static_cast<double>(std::max<Index>(filled, 1)));
  return noise;
}

}  // namespace

std::string type_of_pole(const Spectrum& spectrum) {
  if (spectrum.is_reduced || spectrum.kind.lsstypes_basis.empty()) return {};
  return spectrum.kind.sides == 1 ? "mesh2_spectrum_pole" : "mesh3_spectrum_pole";
}

void write_pole(const Handle& file, const std::string& at, const Spectrum& spectrum,
                const Multipole& multipole) {
  const std::string type = type_of_pole(spectrum);
  std::vector<double> values;
  add_scaled(values, their_sign(multipole), multipole.values);
  write_text(file, at + "name", type.empty() ? "leaf_base" : type);
  write_texts(file, at + "values_names",
              type.empty() ? Texts{"value"} : Texts{"value", "num_shotnoise", "norm", "nmodes"});
  write_coordinates(file, at, spectrum);
  write_dataset(file, at + "value", values);
  const Handle pole = hdf5::open_group(file, at);
  if (multipole.ell % 2 == 1) hdf5::write_text_attribute(pole, "los", "firstpoint");
  hdf5::write_attribute(pole, "zeff", spectrum.effective_redshift);
  if (spectrum.is_reduced) {
    hdf5::write_text_attribute(
        pole, "quantity", fmt::format("reduced {} {}", spectrum.kind.statistic, spectrum.symbol()));
  }
  if (type.empty()) return;
  const double norm = spectrum.normalization == 0 ? 1 : spectrum.normalization;
  write_dataset(pole, "num_shotnoise", unnormalised_noise(multipole.shot_noise, norm));
  write_dataset(pole, "norm", std::vector(values.size(), norm));
  write_dataset(pole, "nmodes",
                std::vector<double>(spectrum.bins.counts.begin(), spectrum.bins.counts.end()));
  if (spectrum.kind.sides > 1) write_text(pole, "meta/basis", basis_of(spectrum));
  if (spectrum.kind.statistic == "theory") return;
  const std::vector<Index> orders = orders_of(spectrum, multipole);
  orders.empty() ? write_dataset(pole, "meta/ell", Index{multipole.ell})
                 : write_dataset(pole, "meta/ell", orders);
}

void write_tree(const Handle& file, const std::string& at, const std::string& type,
                const std::string& key, const Texts& labels) {
  write_text(file, at + "name", type);
  write_text(file, at + "labels_names", key);
  write_texts(file, at + "labels_values", labels);
}

void write_poles(const Handle& file, const std::string& at, std::span<const Spectrum> group) {
  Texts labels;
  for (const Spectrum& spectrum : group) {
    for (const Multipole& multipole : spectrum.multipoles) {
      const std::vector<Index> orders = orders_of(spectrum, multipole);
      labels.push_back(orders.empty() ? multipole.name : fmt::format("{}", fmt::join(orders, "_")));
      write_pole(file, at + labels.back() + '/', spectrum, multipole);
    }
  }
  if (labels.empty()) refuse("the {} has no multipoles", group[0].group());
  const std::string type = type_of_pole(group[0]);
  write_tree(file, at, type.empty() ? "tree_base" : type + 's', "ells", labels);
}

}  // namespace skypoles::lsstypes
