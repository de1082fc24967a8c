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

#include "core/text/quoting.hpp"
#include "observable/exports/export.hpp"
#include "observable/files/entry_table.hpp"
#include "observable/files/matrix_file.hpp"
#include "observable/files/result_file.hpp"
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
      add(sides == 1 ? name : fmt::format("{}{}", name, side + 1), column);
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

Export matrix_file(std::string name, const std::string& notes,
                   std::vector<std::vector<double>> values) {
  const auto rows = std::make_shared<decltype(values)>(std::move(values));
  return text_file(std::move(name), notes, count_of(*rows),
                   [rows](Index i) { return std::span((*rows)[i]); });
}

TextColumns spectrum_table(const Spectrum& spectrum) {
  const auto& [kind, bins] = std::tie(spectrum.kind, spectrum.bins);
  TextColumns table;
  table.add_sides("k", bins.k, kind.sides);
  if (kind.sides == 1) {
    table.add_edges(bins.shells);
  } else {
    table.add_sides("shell", bins.side_shells, kind.sides);
  }
  table.add(kind.counted, bins.counts);
  table.add_multipoles(kind.symbol, spectrum.multipoles, &Multipole::values);
  if (spectrum.has_reduced()) {
    table.add_multipoles(kind.reduced_symbol, spectrum.multipoles, &Multipole::reduced);
  }
  table.add_multipoles("shot_noise_" + kind.symbol, spectrum.multipoles, &Multipole::shot_noise);
  if (kind.has_disconnected_part()) {
    table.add_multipoles("disconnected_" + kind.symbol, spectrum.multipoles,
                         &Multipole::disconnected);
  }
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
  const auto named = [](const Entry& entry) {
    const Spectrum& spectrum = entry.spectrum;
    return spectrum.source.empty() ? entry.name() : entry.name() + " of " + spectrum.path();
  };
  std::string blocks = fmt::format("{}. The entries, counted from 0:\n", covariance.origin());
  for (Index first = 0; first < count_of(entries); first += entries[first].spectrum.size()) {
    blocks += fmt::format("{} to {}: {}\n", first, first + entries[first].spectrum.size() - 1,
                          named(entries[first]));
  }
  TextColumns table;
  table.add("sides", entries, [](const Entry& entry) { return entry.spectrum.kind.sides; });
  table.add("ell", entries, [](const Entry& entry) { return entry.multipole.ell; });
  int sides = 3;
  for (const Spectrum& spectrum : covariance.matrix.rows) {
    sides = std::max(sides, spectrum.kind.sides);
  }
  table.add_sides("k", EntryTable::of(covariance.matrix.rows, sides).k, sides);
  table.add("mean", entries, [](const Entry& entry) { return entry.multipole.values[entry.bin]; });
  std::vector files{matrix_file("covariance", blocks, std::move(covariance.matrix.values)),
                    table.file("mean", blocks)};
  for (const auto& [path, values] : covariance.matrix.extras) {
    std::string name = path;
    std::ranges::replace(name, '/', '_');
    std::vector<std::vector<double>> rows(covariance.matrix.extras.at("compressed/mean").size());
    for (std::size_t i = 0; i < values.size(); ++i) {
      rows[i * rows.size() / values.size()].push_back(values[i]);
    }
    files.push_back(matrix_file(name, "One row for each parameter.\n", rows));
  }
  return files;
}

TextColumns axis_table(const Observable& axis, const std::vector<std::string>& orders) {
  const EntryTable entries = EntryTable::of(axis, axis[0].kind.sides, orders.size());
  TextColumns table;
  for (std::size_t i = 0; i < orders.size(); ++i) table.add(orders[i], entries.orders[i]);
  table.add_sides("k", entries.k, entries.width);
  if (axis[0].kind.statistic == "theory" && !entries.tracers.empty()) {
    table.add("tracers", entries.tracers);
  }
  if (entries.width == 1) table.add_edges(entries.edges);
  return table;
}

std::vector<Export> window_texts(Windows windows) {
  const std::string notes =
      fmt::format("\n{}\nOne row for each observed bin, and one column for each of the theory.",
                  windows.config);
  std::vector<Export> files;
  for (Matrix& window : windows.matrices) {
    const TheoryBasis basis = theory_basis(window);
    if (window.columns[0].kind.sides == 2) continue;
    const std::string prefix = export_prefix(window);
    TextColumns observed = axis_table(window.rows, {"ell"});
    TextColumns by_separation;
    if (basis == TheoryBasis::shells) {
      by_separation.add("s", window.extras.extract("separation/s").mapped());
    }
    for (const auto& [name, values] : window.extras) {
      (name.starts_with("separation/") ? by_separation : observed)
          .add(name.substr(name.find('/') + 1), values);
    }
    files.insert(files.end(),
                 {matrix_file(prefix + "window", notes, std::move(window.values)),
                  observed.file(prefix + "observed", ""),
                  axis_table(window.columns, order_names(basis)).file(prefix + "theory", "")});
    if (basis == TheoryBasis::shells) {
      files.push_back(by_separation.file(prefix + "separation", ""));
    }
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
