#include "observable/files/matrix_file.hpp"

#include <fmt/format.h>

#include "observable/files/description.hpp"
#include "observable/files/entry_table.hpp"
#include "storage/own_file.hpp"

namespace skypoles {
namespace {

using hdf5::Handle;

EntryPaths covariance_paths() {
  return {"labels/statistic", "labels/name", {"labels/ell"}, "labels/k", "labels/k_edges", "",
          "labels/count",     true,          "labels/source"};
}

EntryPaths observed_paths(const SpectrumKind& kind) {
  EntryPaths paths{.name = "observed/name",
                   .orders = {"observed/ell"},
                   .k = "observed/k",
                   .count = "observed/" + kind.counted};
  if (kind.sides == 1) paths.k_edges = "observed/k_edges";
  if (kind.sides > 1) paths.shells = "observed/shells";
  return paths;
}

std::string folder_of(TheoryBasis basis) {
  return std::array{"", "", "poles/", "bins/"}.at(static_cast<std::size_t>(basis));
}

EntryPaths theory_paths(TheoryBasis basis) {
  const std::string at = folder_of(basis) + "theory/";
  const bool has_edges = basis == TheoryBasis::shells || basis == TheoryBasis::pole_bins;
  EntryPaths paths{
      .k = at + "k", .k_edges = has_edges ? at + "k_edges" : "", .tracers = at + "tracers"};
  for (const std::string& name : order_names(basis)) paths.orders.push_back(at + name);
  return paths;
}

std::string shells_path(const SpectrumKind& kind) {
  return kind.sides == 1 ? "shell_edges/power" : "shell_edges";
}

/// The root of a window's file is the group of the first tracer's power spectrum.
std::string group_path(const std::string& group) { return group == "power" ? "/" : group + '/'; }

void write_observed(const Handle& file, const Matrix& window, Index position) {
  const Spectrum& first = window.rows[0];
  hdf5::write_dataset(file, group_path(first.group()) + "normalization", first.normalization);
  const Handle group = hdf5::open_group(file, group_path(first.group()));
  if (first.kind.sides > 1) write_description(group, first, position);
  if (first.group() != "power") {
    hdf5::write_attribute(group, "effective_redshift", first.effective_redshift);
  }
  EntryTable::of(window.rows, first.kind.sides).write(group, observed_paths(first.kind));
  if (!first.bins.lacks_empty_shells) {
    hdf5::write_dataset(group, shells_path(first.kind), first.bins.shells);
  }
  for (const auto& [name, values] : window.extras) hdf5::write_dataset(group, name, values);
}

/// With no columns yet.
Matrix read_observed(const Handle& group, const std::string& name) {
  Spectrum described =
      (has_description(group) ? read_description(group) : description_of_0_2(name, {})).second;
  hdf5::read_dataset(group, "normalization", described.normalization);
  hdf5::read_attribute(group, "effective_redshift", described.effective_redshift);
  if (hdf5::has_link(group, "shell_edges")) {
    hdf5::read_dataset(group, shells_path(described.kind), described.bins.shells);
  }
  Matrix window{
      EntryTable::read(group, observed_paths(described.kind)).observable([&](const std::string&) {
        return described;
      }),
      {}};
  for (const char* extra : {"sampling_error", "shot_noise_response"}) {
    if (!hdf5::has_link(group, extra)) continue;
    hdf5::read_dataset(group, extra, window.extras[extra]);
    check_rows(count_entries(window.rows), {window.extras[extra].size()});
  }
  if (described.kind.sides == 1) {
    for (const std::string& link : hdf5::links_in(hdf5::open_group(group, "separation"), false)) {
      hdf5::read_dataset(group, "separation/" + link, window.extras["separation/" + link]);
    }
  }
  if (window.extras[described.kind.sides == 1 ? "separation/s" : "sampling_error"].empty()) {
    refuse("it is empty");
  }
  return window;
}

void read_values(const Handle& file, const std::string& path, Matrix& matrix) {
  const Handle dataset = hdf5::open_dataset(file, path);
  const auto [rows, columns] = std::pair(count_entries(matrix.rows), count_entries(matrix.columns));
  check_rows(hdf5::size_of(dataset), {static_cast<std::size_t>(rows * columns)});
  for (Index row = 0; row < rows; ++row) {
    hdf5::read_run<double>(dataset, {row, 0}, matrix.values.emplace_back(columns));
  }
}

Spectrum described_in_covariance(const Handle& file, const EntryTable& table,
                                 const std::string& group) {
  if (!hdf5::has_link(file, "shell_edges")) {
    const auto first = std::ranges::find(table.statistics, group) - table.statistics.begin();
    return description_of_0_2(group, {table.names.at(first)}).second;
  }
  const Handle shells = hdf5::open_dataset(file, "shell_edges/" + group);
  Spectrum spectrum = read_description(shells).second;
  hdf5::read_into(shells, spectrum.bins.shells);
  hdf5::read_attribute(shells, "effective_redshift", spectrum.effective_redshift);
  return spectrum;
}

}  // namespace

std::string path_of(const Matrix& window) {
  const std::string group = window.rows[0].group();
  return (group == "power" ? "" : group + '/') + folder_of(theory_basis(window)) + "matrix";
}

void write_labels(const Handle& file, const Windows& windows) {
  write_provenance(file, windows.config);
  hdf5::write_attribute(file, "effective_redshift", windows.effective_redshift);
  std::vector<std::string> groups;
  for (const Matrix& window : windows.matrices) {
    const std::string group = window.rows[0].group();
    if (groups.empty() || groups.back() != group) {
      write_observed(file, window, count_of(groups));
      groups.push_back(group);
    }
    const EntryPaths paths = theory_paths(theory_basis(window));
    EntryTable::of(window.columns, window.columns[0].kind.sides, paths.orders.size())
        .write(hdf5::open_group(file, group_path(group)), paths);
  }
  hdf5::write_texts_attribute(file, "windows", groups);
}

void write_labels(const Handle& file, const Observable& mean) {
  int width = 3;
  Index position = 0;
  for (const std::span<const Spectrum> group : groups_of(mean)) {
    Spectrum whole = group[0];
    for (const Spectrum& later : group.subspan(1)) {
      std::ranges::copy(later.multipoles, std::back_inserter(whole.multipoles));
    }
    const std::string name = "shell_edges/" + whole.path();
    hdf5::write_dataset(file, name, whole.bins.shells);
    const Handle shells = hdf5::open_dataset(file, name);
    write_description(shells, whole, position++);
    hdf5::write_attribute(shells, "effective_redshift", whole.effective_redshift);
    width = std::max(width, whole.kind.sides);
  }
  EntryTable::of(mean, width).write(file, covariance_paths());
}

Handle create_values(const Handle& file, const std::string& path, const Matrix& matrix) {
  return hdf5::create_dataset(file, path, H5T_NATIVE_DOUBLE,
                              {static_cast<hsize_t>(count_entries(matrix.rows)),
                               static_cast<hsize_t>(count_entries(matrix.columns))});
}

void write_row(const Handle& dataset, Index row, std::span<const double> values) {
  hdf5::write_run(dataset, {row, 0}, values);
}

void write_values(const Handle& file, const std::string& path, const Matrix& matrix) {
  const Handle dataset = create_values(file, path, matrix);
  for (Index row = 0; row < count_of(matrix.values); ++row) {
    write_row(dataset, row, matrix.values[row]);
  }
}

void save_windows(const std::filesystem::path& path, const Windows& windows, bool overwrite) {
  write_own_file(path, overwrite, [&](const Handle& file) {
    write_labels(file, windows);
    for (const Matrix& window : windows.matrices) write_values(file, path_of(window), window);
  });
}

Windows read_windows(const Handle& file, const MatrixFilter& with_values) {
  Windows windows{.config = hdf5::read_text_attribute(file, "config")};
  hdf5::read_attribute(file, "effective_redshift", windows.effective_redshift);
  const auto groups = hdf5::has_attribute(file, "windows")
                          ? hdf5::read_texts(hdf5::open_attribute(file, "windows"))
                          : std::vector<std::string>{"power"};
  if (groups.empty()) refuse("it is empty");
  for (const std::string& name : groups) {
    const Handle group = hdf5::open_group(file, group_path(name));
    const Matrix observed = read_observed(group, name);
    std::vector bases{observed.rows[0].kind.sides == 1 ? TheoryBasis::shells
                                                       : TheoryBasis::triangles};
    if (hdf5::has_link(group, "poles")) bases.push_back(TheoryBasis::poles);
    if (hdf5::has_link(group, "bins")) bases.push_back(TheoryBasis::pole_bins);
    for (const TheoryBasis basis : bases) {
      Matrix& window = windows.matrices.emplace_back(observed);
      window.columns =
          EntryTable::read(group, theory_paths(basis)).observable([&](const std::string&) {
            return blank_theory(basis);
          });
      if (with_values(window)) read_values(file, path_of(window), window);
    }
  }
  return windows;
}

Windows load_windows(const std::filesystem::path& path, bool with_values) {
  return read_own_file(path, "window", [&](const Handle& file) {
    return read_windows(file, [&](const Matrix&) { return with_values; });
  });
}

std::string StoredCovariance::origin() const {
  if (method == "gaussian") {
    return fmt::format("Gaussian, from the spectra of {} result(s)", mocks.size());
  }
  if (method != "shrunk") return fmt::format("From {} mocks", mocks.size());
  return fmt::format("Shrunk, from {} mocks; multiply its inverse by {:.6g}", mocks.size(),
                     precision_factor);
}

StoredCovariance read_covariance(const std::filesystem::path& path, bool with_values) {
  return read_own_file(path, "covariance", [&](const Handle& file) {
    const EntryTable table = EntryTable::read(file, covariance_paths());
    if (table.statistics.empty() || table.names.empty()) refuse("it has no labels");
    const Observable mean = table.observable(
        [&](const std::string& group) { return described_in_covariance(file, table, group); });
    StoredCovariance stored{{mean, mean}, hdf5::read_texts(hdf5::open_dataset(file, "mocks"))};
    if (hdf5::has_attribute(file, "method")) {
      stored.method = hdf5::read_text_attribute(file, "method");
    }
    if (stored.method == "shrunk") {
      hdf5::read_attribute(file, "precision_factor", stored.precision_factor);
    }
    if (!with_values) return stored;
    read_values(file, "covariance", stored.matrix);
    if (!hdf5::has_link(file, "compression")) return stored;
    for (const char* name : {"compression", "compressed/mean", "compressed/covariance",
                             "compressed/held_out_covariance"}) {
      hdf5::read_dataset(file, name, stored.matrix.extras[name]);
    }
    if (stored.matrix.extras["compressed/mean"].empty()) refuse("its compression is damaged");
    return stored;
  });
}

}  // namespace skypoles
