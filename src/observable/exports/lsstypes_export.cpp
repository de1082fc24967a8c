#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

#include "core/progress.hpp"
#include "observable/exports/export.hpp"
#include "observable/files/matrix_file.hpp"
#include "observable/files/result_file.hpp"
#include "storage/own_file.hpp"

namespace skypoles {
namespace {

using hdf5::Handle;
using hdf5::write_dataset;
using hdf5::write_text;
using hdf5::write_texts;
using Texts = std::vector<std::string>;

/// Our odd multipoles of P are those of Fℓ F0*, and theirs those of Fℓ* F0.
double their_sign(const Multipole& multipole) { return multipole.ell % 2 == 0 ? 1 : -1; }

/// Empty for a spectrum that lsstypes has no type for.
std::string type_of_pole(const Spectrum& spectrum) {
  if (spectrum.is_reduced || spectrum.kind.lsstypes_basis.empty()) return {};
  return spectrum.kind.sides == 1 ? "mesh2_spectrum_pole" : "mesh3_spectrum_pole";
}

/// With two sides, each digit of a multipole's name is an order.
std::vector<Index> orders_of(const Spectrum& spectrum, const Multipole& multipole) {
  if (spectrum.kind.sides != 2 || type_of_pole(spectrum).empty()) return {};
  std::vector<Index> orders;
  for (const char digit : multipole.name) orders.push_back(digit - '0');
  return orders;
}

std::string basis_of(const Spectrum& spectrum) {
  bool is_diagonal = spectrum.kind.sides == 2;
  for (Index bin = 0; is_diagonal && bin < spectrum.size(); ++bin) {
    is_diagonal = spectrum.shell(bin, 0) == spectrum.shell(bin, 1);
  }
  return spectrum.kind.lsstypes_basis + (is_diagonal ? "-diagonal" : "");
}

/// What desilike calls its observable.
std::string observable_name(const Spectrum& spectrum) {
  const int points = spectrum.kind.sides == 1 ? 2 : 3;
  if (spectrum.is_reduced) return fmt::format("reduced{}poles", points);
  return type_of_pole(spectrum).empty() ? spectrum.group() : fmt::format("spectrum{}poles", points);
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

void write_poles(const Handle& file, const std::string& at, const Spectrum& spectrum) {
  Texts labels;
  for (const Multipole& multipole : spectrum.multipoles) {
    const std::vector<Index> orders = orders_of(spectrum, multipole);
    labels.push_back(orders.empty() ? multipole.name : fmt::format("{}", fmt::join(orders, "_")));
    write_pole(file, at + labels.back() + '/', spectrum, multipole);
  }
  if (labels.empty()) refuse("the {} has no multipoles", spectrum.group());
  const std::string type = type_of_pole(spectrum);
  write_tree(file, at, type.empty() ? "tree_base" : type + 's', "ells", labels);
}

void write_observable(const Handle& file, const std::string& at, const Observable& observable) {
  if (observable.size() == 1) return write_poles(file, at, observable[0]);
  Texts labels;
  for (const Spectrum& spectrum : observable) {
    const std::string name = observable_name(spectrum);
    labels.push_back(std::ranges::count(labels, name) == 0 ? name : spectrum.group());
    write_poles(file, at + labels.back() + '/', spectrum);
  }
  write_tree(file, at, "tree_base", "observables", labels);
}

/// All but its columns' labels.
void write_matrix(const Handle& file, const std::string& type, Matrix& matrix) {
  const std::vector<Entry> rows = entries_of(matrix.rows);
  const std::vector<Entry> columns = entries_of(matrix.columns);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < columns.size(); ++j) {
      matrix.values[i][j] *= their_sign(rows[i].multipole) * their_sign(columns[j].multipole);
    }
  }
  write_text(file, "name", type);
  write_observable(file, "observable/", matrix.rows);
  write_values(file, "value", matrix);
}

Export lsstypes_file(std::string name, std::function<void(const Handle&)> fill) {
  return {std::move(name),
          [fill = std::move(fill)](const AtomicFile& file) { file.write(image_after(fill)); }};
}

Export covariance_export(const std::filesystem::path& source, const Observer& observer) {
  const StoredCovariance labels = read_covariance(source, false);
  if (std::abs(labels.precision_factor - 1) > 0.05) {
    warn_that(observer,
              "the inverse of {} needs a factor of {:.4g}, which lsstypes has no place for",
              source.string(), labels.precision_factor);
  }
  if (labels.matrix.rows[0].normalization == 0) {
    warn_that(observer,
              "{} does not hold its spectra's normalisation, by which lsstypes weights caps, "
              "so norm is 1; "
              "run covariance again to have it",
              source.string());
  }
  return lsstypes_file("covariance", [source](const Handle& file) {
    StoredCovariance stored = read_covariance(source, true);
    write_matrix(file, "covariance_matrix", stored.matrix);
    // A reader that finds the number of mocks applies Hartlap's factor.
    if (stored.method == "sample") hdf5::write_attribute(file, "nobs", count_of(stored.mocks));
  });
}

void write_window(const Handle& file, Matrix& window) {
  const TheoryBasis basis = theory_basis(window);
  if (window.rows.size() > 1) refuse("the window's multipoles have different bins");
  write_matrix(file, "window_matrix", window);
  if (basis == TheoryBasis::shells) return write_observable(file, "theory/", window.columns);
  Texts labels;
  for (const Spectrum& theory : window.columns) {
    for (const Multipole& multipole : theory.multipoles) {
      labels.push_back(basis == TheoryBasis::poles
                           ? fmt::format("{}-0_0", fmt::join(multipole.name, "_"))
                           : fmt::format("{}", fmt::join(multipole.name, "-")));
      write_pole(file, "theory/" + labels.back() + '/', theory, multipole);
    }
  }
  write_tree(file, "theory/", "tree_base",
             basis == TheoryBasis::poles ? "ells-wa_orders" : "ells-ms", labels);
}

/// A Sugiyama window takes that basis's own multipoles there, which come last.
std::vector<Export> window_exports(const std::filesystem::path& source) {
  const auto windows = std::make_shared<Windows>(load_windows(source));
  std::vector<Export> files;
  for (Matrix& window : windows->matrices) {
    const std::string name = export_prefix(window) + "window";
    if (!files.empty() && files.back().name == name) files.pop_back();
    files.push_back(lsstypes_file(
        name, [windows, &window](const Handle& file) { write_window(file, window); }));
  }
  return files;
}

}  // namespace

std::vector<Export> lsstypes_exports(const std::filesystem::path& source,
                                     const Observer& observer) {
  const StoredKind kind = stored_kind(source);
  if (kind == StoredKind::covariance) return {covariance_export(source, observer)};
  if (kind == StoredKind::window) return window_exports(source);
  if (kind != StoredKind::result) refuse_foreign_source(source);
  std::vector<Export> files;
  for (const Spectrum& spectrum : load_result(source).spectra) {
    files.push_back(lsstypes_file(
        spectrum.group(), [spectrum](const Handle& file) { write_poles(file, "", spectrum); }));
  }
  return files;
}

}  // namespace skypoles
