#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <memory>
#include <span>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "core/text.hpp"
#include "results/export.hpp"
#include "skypoles/core/version.hpp"
#include "skypoles/results/window_file.hpp"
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
              if (text.size() > 1U << 20) file.write(std::exchange(text, {}));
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

  void add_sides(const std::string& name, const auto& triples) {
    for (int side = 0; side < 3; ++side) {
      add(fmt::format("{}{}", name, side + 1), triples,
          [&](const auto& triple) { return triple[side]; });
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

std::vector<Export> result_texts(const StoredResult& result) {
  const Measurement& all = result.measurement;
  const auto notes = [&](double normalization) {
    return fmt::format("\n{}\nnormalization = {}\n", result.config, normalization);
  };
  std::vector<Export> files;
  for (const auto& [name, power] : named_spectra("power", all.power, all.cross_power)) {
    TextColumns table;
    table.add("k", power.k);
    table.add_edges(power.k_edges);
    table.add("modes", power.modes);
    table.add_multipoles("P", power.multipoles, &Multipole::values);
    table.add_multipoles("shot_noise_P", power.multipoles, &Multipole::shot_noise);
    files.push_back(table.file(name, notes(power.normalization)));
    if (!power.wedges) continue;
    TextColumns wedges;
    wedges.add("k", power.wedges->k);
    wedges.add("mu", power.wedges->mu);
    wedges.add("modes", power.wedges->modes);
    wedges.add("P", power.wedges->values);
    wedges.add("shot_noise", power.wedges->shot_noise);
    files.push_back(wedges.file(name + "_wedges", notes(power.normalization)));
  }
  for (const auto& [name, b] : named_spectra("bispectrum", all.bispectrum, all.cross_bispectra)) {
    TextColumns table;
    table.add_sides("k", b.k);
    table.add_sides("shell", b.shells);
    table.add("triangles", b.triangles);
    table.add_multipoles("B", b.multipoles, &Multipole::values);
    table.add_multipoles("Q", b.multipoles, &Multipole::reduced);
    table.add_multipoles("shot_noise_B", b.multipoles, &Multipole::shot_noise);
    files.push_back(table.file(name, notes(b.normalization)));
  }
  return files;
}

std::vector<Export> covariance_texts(StoredCovariance covariance) {
  std::string blocks =
      fmt::format("From {} mocks. The entries, counted from 0:\n", covariance.mocks.size());
  for (const Range& run : covariance.runs()) {
    blocks += fmt::format("{} to {}: {}\n", run.begin, run.end - 1, covariance.names[run.begin]);
  }
  TextColumns table;
  table.add("sides", covariance.names,
            [](const std::string& name) { return name[0] == 'P' ? 1 : 3; });
  table.add("ell", covariance.names, [](const std::string& name) { return name[1] - '0'; });
  table.add_sides("k", covariance.k);
  table.add("mean", covariance.mean);
  return {
      matrix_file("covariance", blocks, std::move(covariance.matrix), count_of(covariance.mean)),
      table.file("mean", blocks)};
}

std::vector<Export> window_texts(const StoredWindow& stored) {
  const Window& window = stored.window;
  std::vector<Export> files{matrix_file(
      "window",
      fmt::format("\n{}\nOne row for each observed bin, and one column for each of the theory.",
                  stored.config),
      window.matrix, count_of(window.observed.k))};
  for (const auto& [name, axis] :
       {std::pair{"observed", &window.observed}, {"theory", &window.theory}}) {
    TextColumns table;
    table.add("ell", axis->ell);
    table.add("k", axis->k);
    table.add_edges(axis->k_edges);
    files.push_back(table.file(name, ""));
  }
  TextColumns table;
  table.add("s", window.separations);
  for (const auto& [ell, values] : window.multipoles) table.add(fmt::format("Q{}", ell), values);
  for (const auto& [ell, values] : window.wide_angle_multipoles) {
    table.add(fmt::format("R{}", ell), values);
  }
  files.push_back(table.file("separation", ""));
  return files;
}

}  // namespace

std::vector<Export> text_exports(const std::filesystem::path& source) {
  const StoredKind kind = stored_kind(source);
  if (kind == StoredKind::result) return result_texts(read_result(source));
  if (kind == StoredKind::covariance) return covariance_texts(read_covariance(source, true));
  if (kind == StoredKind::window) return window_texts(read_window(source));
  refuse_foreign_source(source);
}

}  // namespace skypoles
