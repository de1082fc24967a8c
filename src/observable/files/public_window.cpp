#include "observable/files/public_window.hpp"

#include <fmt/format.h>

#include "observable/files/description.hpp"
#include "observable/files/entry_table.hpp"
#include "observable/files/matrix_file.hpp"
#include "skypoles/results/window_file.hpp"
#include "storage/own_file.hpp"

namespace skypoles {
namespace {

constexpr std::array kBySeparation{std::pair("separation/Q", &Window::multipoles),
                                   std::pair("separation/R", &Window::wide_angle_multipoles)};

EntryTable table_of(const WindowAxis& axis) {
  check_rows(axis.k.size(), {axis.ell.size(), axis.k_edges.size()});
  if (axis.k.empty()) refuse("the window is empty");
  return {.orders = {axis.ell}, .k = axis.k, .edges = axis.k_edges};
}

Matrix matrix_of(const Window& window) {
  Spectrum power = description_of_0_2("power", {}).second;
  power.tracers = window.tracers;
  power.normalization = window.normalization;
  power.bins.shells = window.shell_edges;
  EntryTable rows = table_of(window.observed);
  check_rows(rows.k.size(), {window.modes.size()});
  rows.counts = window.modes;
  for (std::size_t row = 0; row < rows.k.size() && !window.names.empty(); ++row) {
    rows.names.push_back(power.symbol() + window.names[row * window.names.size() / rows.k.size()]);
  }
  Matrix matrix{rows.observable([&](const std::string&) { return power; }),
                table_of(window.theory).observable([](const std::string&) {
                  return blank_theory(TheoryBasis::shells);
                }),
                {},
                {{"separation/s", window.separations}}};
  check_rows(window.matrix.size(), {rows.k.size() * window.theory.k.size()});
  matrix.set_values(window.matrix);
  if (!window.shot_noise_response.empty()) {
    matrix.extras["shot_noise_response"] = window.shot_noise_response;
  }
  for (const auto& [prefix, member] : kBySeparation) {
    for (const auto& [ell, values] : window.*member) {
      matrix.extras[fmt::format("{}{}", prefix, ell)] = values;
    }
  }
  return matrix;
}

}  // namespace

Window window_of(const Matrix& matrix) {
  const EntryTable rows = EntryTable::of(matrix.rows, 1);
  const EntryTable columns = EntryTable::of(matrix.columns, 1);
  const Spectrum& first = matrix.rows[0];
  Window window{.observed = {rows.orders[0], rows.k, rows.edges},
                .theory = {columns.orders[0], columns.k, columns.edges},
                .modes = rows.counts,
                .normalization = first.normalization,
                .tracers = first.tracers};
  if (!first.bins.lacks_empty_shells) window.shell_edges = first.bins.shells;
  for (const Range& run : runs_of(rows.names)) {
    window.names.push_back(rows.names[run.begin].substr(1));
  }
  for (const auto& row : matrix.values) {
    window.matrix.insert(window.matrix.end(), row.begin(), row.end());
  }
  for (const auto& [name, values] : matrix.extras) {
    if (name == "separation/s") window.separations = values;
    if (name == "shot_noise_response") window.shot_noise_response = values;
    for (const auto& [prefix, member] : kBySeparation) {
      if (name.starts_with(prefix)) (window.*member)[name.back() - '0'] = values;
    }
  }
  return window;
}

void write_window(const std::filesystem::path& path, const Window& window, std::string_view config,
                  bool overwrite) {
  save_windows(path, {.matrices = {matrix_of(window)}, .config = std::string(config)}, overwrite);
}

StoredWindow read_window(const std::filesystem::path& path) {
  const auto is_of_power = [](const Matrix& window) {
    return theory_basis(window) == TheoryBasis::shells;
  };
  const Windows windows = read_own_file(
      path, "window", [&](const hdf5::Handle& file) { return read_windows(file, is_of_power); });
  if (!is_of_power(windows.matrices[0])) {
    refuse("{} has no window of a power spectrum", path.string());
  }
  return {window_of(windows.matrices[0]), windows.config};
}

}  // namespace skypoles
