#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <numeric>
#include <span>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "core/refuse.hpp"
#include "results/export.hpp"
#include "skypoles/results/window_file.hpp"
#include "storage/own_file.hpp"

namespace skypoles {
namespace {

using hdf5::Handle;
using hdf5::write_dataset;
using hdf5::write_text;
using hdf5::write_texts;
using Names = std::vector<std::string>;

/// Our odd multipoles are those of Fℓ F0*, and theirs those of Fℓ* F0.
double their_sign(int ell) { return ell % 2 == 0 ? 1 : -1; }

/// One multipole of a spectrum, with our signs. A triangle's sides ascend, so the line of sight's
/// is the last.
struct Pole {
  std::string label;
  int sides;
  std::vector<double> k{};
  std::vector<double> edges{};
  std::vector<double> modes{};
  std::vector<double> values{};
  std::vector<double> shot_noise{};
  double norm = 1;
  bool is_reduced = false;

  [[nodiscard]] int ell() const { return label[0] - '0'; }

  /// The sides descend, as ours do.
  void add_bin(std::span<const double> bin_k, std::span<const std::array<double, 2>> bin_edges,
               Index count) {
    for (int side = sides - 1; side >= 0; --side) {
      k.push_back(std::isnan(bin_k[side]) ? std::midpoint(bin_edges[side][0], bin_edges[side][1])
                                          : bin_k[side]);
      edges.insert(edges.end(), bin_edges[side].begin(), bin_edges[side].end());
    }
    modes.push_back(static_cast<double>(count));
  }
};

std::string type_of_pole(int sides) {
  return sides == 1 ? "mesh2_spectrum_pole" : "mesh3_spectrum_pole";
}

void write_leaf(const Handle& file, const std::string& at, const std::string& type, Pole pole,
                const Names& value_names) {
  hdf5::Shape shape{pole.modes.size()};
  if (pole.sides > 1) shape.push_back(pole.sides);
  write_text(file, at + "name", type);
  write_texts(file, at + "coords_names", Names{"k"});
  write_texts(file, at + "values_names", value_names);
  write_dataset(file, at + "k", pole.k, shape);
  shape.push_back(2);
  write_dataset(file, at + "k_edges", pole.edges, shape);
  pole.values.resize(pole.modes.size());
  for (double& value : pole.values) value *= their_sign(pole.ell());
  write_dataset(file, at + "value", pole.values);
}

/// An empty bin takes the others' mean, since desilike averages over all bins before it cuts any.
std::vector<double> unnormalised_noise(const Pole& pole) {
  std::vector<double> noise(pole.modes.size());
  if (!pole.shot_noise.empty()) add_scaled(noise, pole.norm, pole.shot_noise);
  const auto is_missing = [](double value) { return std::isnan(value); };
  const double sum = std::accumulate(
      noise.begin(), noise.end(), 0.0,
      [&](double total, double value) { return is_missing(value) ? total : total + value; });
  const Index filled = count_of(noise) - std::ranges::count_if(noise, is_missing);
  std::ranges::replace_if(noise, is_missing, filled > 0 ? sum / static_cast<double>(filled) : 0);
  return noise;
}

void write_note(const Handle& file, const std::string& at, const std::string& name,
                std::string_view text) {
  hdf5::write_text_attribute(hdf5::open_group(file, at), name, text);
}

void write_pole(const Handle& file, const std::string& at, const Pole& pole) {
  write_dataset(file, at + "meta/ell", Index{pole.ell()});
  if (pole.is_reduced) {  // lsstypes has no type for it
    write_leaf(file, at, "leaf_base", pole, {"value"});
    return write_note(file, at, "quantity", "reduced bispectrum Q");
  }
  write_leaf(file, at, type_of_pole(pole.sides), pole,
             {"value", "num_shotnoise", "norm", "nmodes"});
  write_dataset(file, at + "num_shotnoise", unnormalised_noise(pole));
  write_dataset(file, at + "norm", std::vector(pole.modes.size(), pole.norm));
  write_dataset(file, at + "nmodes", pole.modes);
  if (pole.sides > 1) write_text(file, at + "meta/basis", "scoccimarro");
  if (pole.ell() % 2 == 1) write_note(file, at, "los", "firstpoint");
}

void write_tree(const Handle& file, const std::string& at, const std::string& type,
                const std::string& key, const Names& labels) {
  write_text(file, at + "name", type);
  write_text(file, at + "labels_names", key);
  write_texts(file, at + "labels_values", labels);
}

void write_poles(const Handle& file, const std::string& at, std::span<const Pole> poles) {
  Names labels;
  for (const Pole& pole : poles) write_pole(file, at + labels.emplace_back(pole.label) + '/', pole);
  write_tree(file, at, poles[0].is_reduced ? "tree_base" : type_of_pole(poles[0].sides) + 's',
             "ells", labels);
}

Export lsstypes_file(std::string name, std::function<void(const Handle&)> fill) {
  return {std::move(name),
          [fill = std::move(fill)](const AtomicFile& file) { file.write(image_after(fill)); }};
}

Export spectrum_file(std::string name, const Pole& bins, const std::vector<Multipole>& multipoles) {
  std::vector<Pole> poles;
  for (const Multipole& multipole : multipoles) {
    Pole& pole = poles.emplace_back(bins);
    std::tie(pole.label, pole.values, pole.shot_noise) =
        std::tie(multipole.name, multipole.values, multipole.shot_noise);
  }
  if (poles.empty()) refuse("the result's {} has no multipoles", name);
  return lsstypes_file(std::move(name),
                       [poles](const Handle& file) { write_poles(file, "", poles); });
}

std::vector<Export> result_trees(const Measurement& all) {
  std::vector<Export> files;
  for (const auto& [name, power] : named_spectra("power", all.power, all.cross_power)) {
    Pole bins{.label = "", .sides = 1, .norm = power.normalization};
    for (std::size_t i = 0; i < power.k.size(); ++i) {
      bins.add_bin({&power.k[i], 1}, {&power.k_edges[i], 1}, power.modes[i]);
    }
    files.push_back(spectrum_file(name, bins, power.multipoles));
  }
  for (const auto& [name, b] : named_spectra("bispectrum", all.bispectrum, all.cross_bispectra)) {
    Pole bins{.label = "", .sides = 3, .norm = b.normalization};
    for (std::size_t i = 0; i < b.k.size(); ++i) {
      const auto [s1, s2, s3] = b.shells[i];
      bins.add_bin(b.k[i], std::array{b.shell_edges[s1], b.shell_edges[s2], b.shell_edges[s3]},
                   b.triangles[i]);
    }
    files.push_back(spectrum_file(name, bins, b.multipoles));
  }
  return files;
}

/// What desilike calls the observable that an entry such as "P2" belongs to.
std::string observable_of(const std::string& entry) {
  if (entry[0] == 'P') return "spectrum2poles";
  return entry[0] == 'B' ? "spectrum3poles" : "reduced3poles";
}

Pole mean_pole(const StoredCovariance& covariance, Range run) {
  const std::string& name = covariance.names[run.begin];
  Pole pole{.label = name.substr(1), .sides = name[0] == 'P' ? 1 : 3, .is_reduced = name[0] == 'Q'};
  for (Index i = run.begin; i < run.end; ++i) {
    pole.add_bin(covariance.k[i], covariance.edges[i], covariance.counts[i]);
    pole.values.push_back(covariance.mean[i]);
    if (!covariance.shot_noise.empty()) pole.shot_noise.push_back(covariance.shot_noise[i]);
  }
  if (!covariance.normalization.empty()) pole.norm = covariance.normalization[run.begin];
  return pole;
}

void write_covariance_tree(const Handle& file, StoredCovariance& covariance) {
  Names observables;
  std::map<std::string, std::vector<Pole>> poles;
  std::vector<double> signs;
  for (const Range& run : covariance.runs()) {
    const std::string observable = observable_of(covariance.names[run.begin]);
    if (!poles.contains(observable)) observables.push_back(observable);
    signs.resize(run.end,
                 their_sign(poles[observable].emplace_back(mean_pole(covariance, run)).ell()));
  }
  const bool joint = observables.size() > 1;
  for (const std::string& label : observables) {
    write_poles(file, joint ? fmt::format("observable/{}/", label) : "observable/", poles[label]);
  }
  if (joint) write_tree(file, "observable/", "tree_base", "observables", observables);
  auto value = covariance.matrix.begin();
  for (const double of_row : signs) {
    for (const double of_column : signs) *value++ *= of_row * of_column;
  }
  write_text(file, "name", "covariance_matrix");
  write_dataset(file, "value", covariance.matrix, {signs.size(), signs.size()});
  hdf5::write_attribute(file, "nobs", count_of(covariance.mocks));
}

Export covariance_file(const std::filesystem::path& source, const Observer& observer) {
  if (read_covariance(source, false).normalization.empty() && observer.warning) {
    observer.warning(
        fmt::format("{} does not hold its spectra's normalisation, by which lsstypes weights caps, "
                    "so norm is 1; "
                    "run covariance again to have it",
                    source.string()));
  }
  return lsstypes_file("covariance", [source](const Handle& file) {
    StoredCovariance stored = read_covariance(source, true);
    write_covariance_tree(file, stored);
  });
}

std::vector<Pole> poles_along(const WindowAxis& axis, std::span<const Index> modes, double norm) {
  std::vector<Pole> poles;
  for (const Range& run : runs_of(axis.ell)) {
    Pole& pole = poles.emplace_back(
        Pole{.label = std::to_string(axis.ell[run.begin]), .sides = 1, .norm = norm});
    for (Index i = run.begin; i < run.end; ++i) {
      pole.add_bin({&axis.k[i], 1}, {&axis.k_edges[i], 1}, modes.empty() ? 0 : modes[i]);
    }
  }
  return poles;
}

void write_window_tree(const Handle& file, const Window& window) {
  write_poles(file, "observable/",
              poles_along(window.observed, window.modes, window.normalization));
  Names labels;
  for (const Pole& pole : poles_along(window.theory, {}, 1)) {
    write_leaf(file, fmt::format("theory/{}/", labels.emplace_back(pole.label)), "leaf_base", pole,
               {"value"});
  }
  write_tree(file, "theory/", "tree_base", "ells", labels);
  write_text(file, "name", "window_matrix");
  std::vector<double> matrix = window.matrix;
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    matrix[i] *= their_sign(window.observed.ell[i / window.theory.k.size()]);
  }
  write_dataset(file, "value", matrix, {window.observed.k.size(), window.theory.k.size()});
}

}  // namespace

std::vector<Export> lsstypes_exports(const std::filesystem::path& source,
                                     const Observer& observer) {
  const StoredKind kind = stored_kind(source);
  if (kind == StoredKind::result) return result_trees(read_result(source).measurement);
  if (kind == StoredKind::covariance) return {covariance_file(source, observer)};
  if (kind != StoredKind::window) refuse_foreign_source(source);
  return {lsstypes_file("window", [stored = read_window(source)](const Handle& file) {
    write_window_tree(file, stored.window);
  })};
}

}  // namespace skypoles
