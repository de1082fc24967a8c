#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <memory>
#include <span>
#include <sstream>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "core/text.hpp"
#include "observable/exports/export.hpp"
#include "observable/files/covariance_file.hpp"
#include "observable/files/result_file.hpp"
#include "observable/files/window_file.hpp"
#include "skypoles/core/version.hpp"
#include "storage/atomic_file.hpp"

namespace skypoles {
namespace {

/// Every line of the notes is a comment, whatever a user's config holds.
std::string as_comments(std::string notes) {
  std::ranges::replace_if(
      notes, [](unsigned char c) { return c != '\n' && std::iscntrl(c) != 0; }, '?');
  std::istringstream lines(fmt::format("Written by skypoles {}. Wavenumbers are in h/Mpc.\n{}",
                                       version(), as_utf8(notes)));
  std::string text;
  for (std::string line; std::getline(lines, line);) {
    text += line.empty() ? "#\n" : fmt::format("# {}\n", line);
  }
  return text;
}

/// row(i) gives the numbers of a line, each written with the digits that read back exactly.
template <class Row>
Export text_file(std::string name, const std::string& notes, Index rows, Row row) {
  return {std::move(name), [head = as_comments(notes), rows, row](const AtomicFile& file) {
            std::string text = head;
            for (Index i = 0; i < rows; ++i) {
              text += fmt::format("{}\n", fmt::join(row(i), " "));
              if (text.size() <= 1U << 20) continue;
              file.write(text);
              text.clear();
            }
            file.write(text);
          }};
}

class TextColumns {
 public:
  template <class Values, class Pick = std::identity>
  void add(std::string name, const Values& values, Pick pick = {}) {
    names_.push_back(std::move(name));
    rows_.resize(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
      rows_[i].push_back(static_cast<double>(pick(values[i])));
    }
  }

  void add_multipoles(const std::string& prefix, const std::vector<Multipole>& multipoles,
                      std::vector<double> Multipole::*member) {
    for (const Multipole& multipole : multipoles) add(prefix + multipole.name, multipole.*member);
  }

  void add_edges(const std::vector<std::array<double, 2>>& edges) {
    add("k_low", edges, [](const auto& pair) { return pair[0]; });
    add("k_high", edges, [](const auto& pair) { return pair[1]; });
  }

  /// `values` are by row and then side.
  template <class Number>
  void add_sides(const std::string& name, const std::vector<Number>& values, int sides) {
    for (int side = 0; side < sides; ++side) {
      std::vector<Number> column;
      for (std::size_t i = side; i < values.size(); i += sides) column.push_back(values[i]);
      add(fmt::format("{}{}", name, side + 1), column);
    }
  }

  /// The last comment names the columns.
  [[nodiscard]] Export file(std::string name, const std::string& notes) const {
    return text_file(std::move(name), fmt::format("{}\n{}", notes, fmt::join(names_, " ")),
                     count_of(rows_), [rows = rows_](Index i) { return rows[i]; });
  }

 private:
  std::vector<std::string> names_;
  std::vector<std::vector<double>> rows_;
};

Export matrix_file(std::string name, const std::string& notes, std::vector<double> values,
                   Index rows) {
  const Index columns = count_of(values) / rows;
  return text_file(std::move(name), notes, rows,
                   [columns, shared = std::make_shared<std::vector<double>>(std::move(values))](
                       Index i) { return std::span(*shared).subspan(i * columns, columns); });
}

TextColumns spectrum_table(const Spectrum& spectrum) {
  const auto& [kind, bins] = std::tie(spectrum.kind, spectrum.bins);
  TextColumns table;
  if (kind.sides == 1) {
    table.add("k", bins.k);
    table.add_edges(bins.shells);
  } else {
    table.add_sides("k", bins.k, kind.sides);
    table.add_sides("shell", bins.side_shells, kind.sides);
  }
  table.add(kind.counted, bins.counts);
  table.add_multipoles(kind.symbol, spectrum.multipoles, &Multipole::values);
  if (spectrum.has_reduced()) {
    table.add_multipoles(kind.reduced_symbol, spectrum.multipoles, &Multipole::reduced);
  }
  table.add_multipoles("shot_noise_" + kind.symbol, spectrum.multipoles, &Multipole::shot_noise);
  return table;
}

std::vector<Export> result_texts(const Result& result) {
  std::vector<Export> files;
  for (const Spectrum& spectrum : result.spectra) {
    const std::string notes =
        fmt::format("\n{}\nnormalization = {}\n", result.config, spectrum.normalization);
    files.push_back(spectrum_table(spectrum).file(spectrum.group(), notes));
    if (!spectrum.wedges) continue;
    TextColumns wedges;
    wedges.add("k", spectrum.wedges->k);
    wedges.add("mu", spectrum.wedges->mu);
    wedges.add("modes", spectrum.wedges->modes);
    wedges.add(spectrum.symbol(), spectrum.wedges->values);
    wedges.add("shot_noise", spectrum.wedges->shot_noise);
    files.push_back(wedges.file(spectrum.group() + "_wedges", notes));
  }
  return files;
}

std::vector<Export> covariance_texts(StoredCovariance covariance) {
  const std::vector<Entry> entries = entries_of(covariance.matrix.rows);
  std::string blocks = fmt::format("{}. The entries, counted from 0:\n", covariance.origin());
  for (Index first = 0; first < count_of(entries); first += entries[first].spectrum.size()) {
    blocks += fmt::format("{} to {}: {}\n", first, first + entries[first].spectrum.size() - 1,
                          entries[first].name());
  }
  TextColumns table;
  table.add("sides", entries, [](const Entry& entry) { return entry.spectrum.kind.sides; });
  table.add("ell", entries, [](const Entry& entry) { return entry.multipole.ell; });
  for (int side = 0; side < 3; ++side) {
    table.add(fmt::format("k{}", side + 1), entries,
              [&](const Entry& entry) { return entry.k_of_three_sides()[side]; });
  }
  table.add("mean", entries, [](const Entry& entry) { return entry.multipole.values[entry.bin]; });
  std::vector files{
      matrix_file("covariance", blocks, std::move(covariance.matrix.values), count_of(entries)),
      table.file("mean", blocks)};
  for (const auto& [path, values] : covariance.compression) {
    std::string name = path;
    std::ranges::replace(name, '/', '_');
    files.push_back(matrix_file(name, "One row for each parameter.\n", values,
                                count_of(covariance.compression.at("compressed/mean"))));
  }
  return files;
}

std::string matrix_notes(const std::string& config) {
  return fmt::format("\n{}\nOne row for each observed bin, and one column for each of the theory.",
                     config);
}

void add_window_texts(const Window& window, const std::string& config, std::vector<Export>& files) {
  const std::string prefix = window.tracers.empty() ? "" : group_of(window) + '_';
  files.push_back(matrix_file(prefix + "window", matrix_notes(config), window.matrix,
                              count_of(window.observed.k)));
  for (const auto& [name, axis] :
       {std::pair{"observed", &window.observed}, {"theory", &window.theory}}) {
    TextColumns table;
    table.add("ell", axis->ell);
    table.add("k", axis->k);
    table.add_edges(axis->k_edges);
    if (axis == &window.observed && !window.shot_noise_response.empty()) {
      table.add("shot_noise_response", window.shot_noise_response);
    }
    files.push_back(table.file(prefix + name, ""));
  }
  TextColumns table;
  table.add("s", window.separations);
  for (const auto& [ell, values] : window.multipoles) table.add(fmt::format("Q{}", ell), values);
  for (const auto& [ell, values] : window.wide_angle_multipoles) {
    table.add(fmt::format("R{}", ell), values);
  }
  files.push_back(table.file(prefix + "separation", ""));
}

void add_window_texts(const BispectrumWindow& window, const std::string& config,
                      std::vector<Export>& files) {
  const std::string prefix = window.observed.group() + '_';
  const Observable observed{window.observed};
  const std::vector<Entry> rows = entries_of(observed);
  files.push_back(matrix_file(prefix + "window", matrix_notes(config), window.matrices[0].values(),
                              count_of(rows)));
  TextColumns table;
  table.add("ell", rows, [](const Entry& row) { return row.multipole.ell; });
  for (int side = 0; side < window.observed.kind.sides; ++side) {
    table.add(fmt::format("k{}", side + 1), rows,
              [&](const Entry& row) { return row.k_of_three_sides()[side]; });
  }
  table.add("sampling_error", window.sampling_error);
  files.push_back(table.file(prefix + "observed", ""));

  const auto [orders, k] = ColumnLabels(window.matrices[0].theory);
  TextColumns theory;
  theory.add("ell", orders[0]);
  theory.add("m", orders[1]);
  theory.add_sides("k", k, 3);
  files.push_back(theory.file(prefix + "theory", ""));
}

std::vector<Export> window_texts(const Windows& windows) {
  std::vector<Export> files;
  for (const Window& window : windows.power) add_window_texts(window, windows.config, files);
  for (const BispectrumWindow& window : windows.bispectra) {
    add_window_texts(window, windows.config, files);
  }
  return files;
}

}  // namespace

std::vector<Export> text_exports(const std::filesystem::path& source) {
  const StoredKind kind = stored_kind(source);
  if (kind == StoredKind::result) return result_texts(load_result(source));
  if (kind == StoredKind::covariance) return covariance_texts(read_covariance(source, true));
  if (kind == StoredKind::window) return window_texts(load_windows(source));
  refuse_foreign_source(source);
}

}  // namespace skypoles
