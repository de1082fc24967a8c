#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "core/progress.hpp"
#include "observable/exports/empty_bins.hpp"
#include "observable/exports/export.hpp"
#include "observable/exports/lsstypes_tree.hpp"
#include "observable/files/matrix_file.hpp"
#include "observable/files/result_file.hpp"
#include "storage/own_file.hpp"

namespace skypoles {
namespace lsstypes {
namespace {

using hdf5::Handle;

/// What labels each of several spectra.
struct Labels {
  std::string keys;
  Texts values{};
};

/// What desilike calls its observable.
std::string observable_name(const Spectrum& spectrum) {
  const int points = spectrum.kind.sides == 1 ? 2 : 3;
  if (spectrum.is_reduced) return fmt::format("reduced{}poles", points);
  return type_of_pole(spectrum).empty() ? spectrum.group() : fmt::format("spectrum{}poles", points);
}

/// Without what lsstypes would cut it at.
std::string as_label(std::string name) {
  std::ranges::replace_if(
      name, [](char c) { return c == '-' || c == '_' || c == '/'; }, '.');
  return name;
}

/// The first spectrum of each group.
Observable heads_of(const Observable& observable) {
  Observable heads;
  for (const auto group : groups_of(observable)) heads.push_back(group[0]);
  return heads;
}

Labels plain_labels(const Observable& observable) {
  const bool repeats = std::ranges::any_of(observable, [&](const Spectrum& spectrum) {
    return std::ranges::count(observable, spectrum.group(), &Spectrum::group) > 1;
  });
  Labels labels{repeats ? "observables-sources" : "observables"};
  for (const Spectrum& spectrum : observable) {
    const std::string source = repeats ? '-' + as_label(spectrum.source) : "";
    const std::string name = observable_name(spectrum) + source;
    labels.values.push_back(
        std::ranges::count(labels.values, name) == 0 ? name : spectrum.group() + source);
  }
  return labels;
}

/// `source` is the place of its campaign, if several are joined.
Texts leg_names(const Spectrum& spectrum, std::size_t source, const Texts& names) {
  const bool is_joined = !spectrum.source.empty();
  const std::string usual = is_joined ? spectrum.source : "tracer";
  Texts tracers;
  for (std::size_t leg = 0; leg < (spectrum.kind.sides == 1 ? 2 : 3); ++leg) {
    const bool is_second = leg < spectrum.tracers.size() && spectrum.tracers[leg] == '2';
    const std::size_t place = is_joined ? source : static_cast<std::size_t>(is_second);
    const std::string name = names.empty() ? usual : names[std::min(place, names.size() - 1)];
    tracers.push_back(as_label(name) + (is_second && (names.size() < 2 || is_joined) ? "2" : ""));
  }
  return tracers;
}

/// `names` are of the joined campaigns, if there are several, and else of the tracers. One serves
/// them all.
Labels desi_labels(const Observable& observable, const Texts& names) {
  Texts sources;
  Labels labels{"observables-tracers"};
  for (const Spectrum& spectrum : observable) {
    if (sources.empty() || sources.back() != spectrum.source) sources.push_back(spectrum.source);
    const Texts tracers = leg_names(spectrum, sources.size() - 1, names);
    const std::string label = fmt::format("spectrum{}-{}", tracers.size(), fmt::join(tracers, "_"));
    if (std::ranges::count(labels.values, label) > 0) {
      refuse(
          "DESI's labels would not tell {} from another spectrum; name each campaign in --tracers, "
          "and take one basis of the bispectrum",
          spectrum.path());
    }
    labels.values.push_back(label);
  }
  return labels;
}

void write_labelled(const Handle& file, const std::string& at, const Observable& observable,
                    const Labels& labels) {
  const auto groups = groups_of(observable);
  for (std::size_t i = 0; i < groups.size(); ++i) {
    write_poles(file, at + labels.values[i] + '/', groups[i]);
  }
  write_tree(file, at, "tree_base", labels.keys, labels.values);
}

void write_observable(const Handle& file, const std::string& at, const Observable& observable) {
  if (groups_of(observable).size() == 1) return write_poles(file, at, observable);
  write_labelled(file, at, observable, plain_labels(heads_of(observable)));
}

/// All but its labels.
void write_matrix(const Handle& file, const std::string& type, Matrix& matrix) {
  const std::vector<Entry> rows = entries_of(matrix.rows);
  const std::vector<Entry> columns = entries_of(matrix.columns);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < columns.size(); ++j) {
      matrix.values[i][j] *= their_sign(rows[i].multipole) * their_sign(columns[j].multipole);
    }
  }
  hdf5::write_text(file, "name", type);
  write_values(file, "value", matrix);
}

Export lsstypes_file(std::string name, std::function<void(const Handle&)> fill) {
  return {std::move(name),
          [fill = std::move(fill)](const AtomicFile& file) { file.write(image_after(fill)); }};
}

Export covariance_export(const ExportRequest& request, const Observer& observer) {
  const std::filesystem::path& source = request.source;
  const bool is_desi = request.format == ExportFormat::desi;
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
  if (is_desi && request.tracers.empty()) {
    warn_that(observer,
              "DESI's fit finds a covariance by its tracer's name; give it, as in --tracers LRG");
  }
  return lsstypes_file("covariance", [request, is_desi](const Handle& file) {
    StoredCovariance stored = read_covariance(request.source, true);
    add_empty_bins(stored.matrix, true, is_desi);
    write_matrix(file, "covariance_matrix", stored.matrix);
    const Observable& mean = stored.matrix.rows;
    is_desi
        ? write_labelled(file, "observable/", mean, desi_labels(heads_of(mean), request.tracers))
        : write_observable(file, "observable/", mean);
    // A reader that finds the number of mocks applies Hartlap's factor. DESI's takes −1 for none.
    if (stored.method == "sample" || is_desi) {
      hdf5::write_attribute(file, "nobs", stored.method == "sample" ? count_of(stored.mocks) : -1);
    }
  });
}

void write_theory(const Handle& file, const Matrix& window) {
  if (theory_basis(window) == TheoryBasis::shells) {
    return write_observable(file, "theory/", window.columns);
  }
  const bool has_poles = window.columns[0].kind.sides == 2;
  Texts labels;
  for (const Spectrum& theory : window.columns) {
    for (const Multipole& multipole : theory.multipoles) {
      labels.push_back(has_poles ? fmt::format("{}-0_0", fmt::join(multipole.name, "_"))
                                 : fmt::format("{}", fmt::join(multipole.name, "-")));
      if (!theory.tracers.empty()) {
        labels.back() += '-' + fmt::format("{}", fmt::join(theory.tracers, "_"));
      }
      write_pole(file, "theory/" + labels.back() + '/', theory, multipole);
    }
  }
  const std::string keys = has_poles ? "ells-wa_orders" : "ells-ms";
  write_tree(file, "theory/", "tree_base",
             keys + (window.columns[0].tracers.empty() ? "" : "-tracers"), labels);
}

void write_window(const Handle& file, Matrix& window, bool is_desi) {
  if (window.rows.size() > 1) refuse("the window's multipoles have different bins");
  if (is_desi && theory_basis(window) == TheoryBasis::poles) {
    refuse(
        "the Sugiyama window has no theory in even bins; make it again, with up to 52 diagonal "
        "bins, or export P's alone with --only window");
  }
  add_empty_bins(window, false, is_desi);
  write_matrix(file, "window_matrix", window);
  write_observable(file, "observable/", window.rows);
  write_theory(file, window);
}

/// A Sugiyama window takes that basis's own multipoles there, which come last: at nodes, or for
/// DESI in bins.
std::vector<Export> window_exports(const std::filesystem::path& source, bool is_desi) {
  const auto windows = std::make_shared<Windows>(load_windows(source));
  std::vector<Export> files;
  for (Matrix& window : windows->matrices) {
    if (!is_desi && theory_basis(window) == TheoryBasis::pole_bins) continue;
    const std::string name = export_prefix(window) + "window";
    if (!files.empty() && files.back().name == name) files.pop_back();
    files.push_back(lsstypes_file(name, [windows, &window, is_desi](const Handle& file) {
      write_window(file, window, is_desi);
    }));
  }
  return files;
}

std::vector<Export> result_exports(const std::filesystem::path& source, bool is_desi) {
  Observable spectra = load_result(source).spectra;
  add_empty_bins(spectra, is_desi);
  std::vector<Export> files;
  for (const Spectrum& spectrum : spectra) {
    files.push_back(lsstypes_file(spectrum.group(), [spectrum](const Handle& file) {
      write_poles(file, "", {&spectrum, 1});
    }));
  }
  return files;
}

}  // namespace
}  // namespace lsstypes

std::vector<Export> lsstypes_exports(const ExportRequest& request, const Observer& observer) {
  const StoredKind kind = stored_kind(request.source);
  const bool is_desi = request.format == ExportFormat::desi;
  if (kind == StoredKind::covariance) return {lsstypes::covariance_export(request, observer)};
  if (kind == StoredKind::window) return lsstypes::window_exports(request.source, is_desi);
  if (kind != StoredKind::result) refuse_foreign_source(request.source);
  return lsstypes::result_exports(request.source, is_desi);
}

}  // namespace skypoles
