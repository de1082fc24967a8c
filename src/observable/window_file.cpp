#include "observable/window_file.hpp"

#include <fmt/format.h>

#include <utility>

#include "core/refuse.hpp"
#include "observable/description.hpp"
#include "storage/own_file.hpp"

namespace skypoles {
namespace {

/// Calls visit(name, array) for the arrays that every window has, but the matrix.
template <class AnyWindow, class Visit>
void for_each_array(AnyWindow& window, Visit visit) {
  for (const auto& [group, axis] :
       {std::pair{"observed", &window.observed}, {"theory", &window.theory}}) {
    visit(fmt::format("{}/ell", group), axis->ell);
    visit(fmt::format("{}/k", group), axis->k);
    visit(fmt::format("{}/k_edges", group), axis->k_edges);
  }
  visit("observed/modes", window.modes);
  visit("normalization", window.normalization);
  visit("separation/s", window.separations);
}

/// The root of a window's file is that of the power spectrum, as in version 0.2.
Spectrum spectrum_along(const WindowAxis& axis, std::vector<ShellBounds> shells,
                        std::vector<Index> modes) {
  Spectrum spectrum = description_of_0_2("power", {}).second;
  const std::vector<Range> runs = runs_of(axis.ell);
  const Index bins = runs.front().size();
  modes.resize(bins);
  spectrum.bins = Bins::of_edges(std::move(shells), std::span(axis.k_edges).first(bins),
                                 {axis.k.begin(), axis.k.begin() + bins}, std::move(modes));
  for (const Range& run : runs) {
    if (run.size() != bins) refuse("the window's multipoles have different bins");
    const int ell = axis.ell[run.begin];
    spectrum.multipoles.push_back(
        {std::to_string(ell), std::vector<double>(bins), std::vector<double>(bins), {}, ell});
  }
  return spectrum;
}

}  // namespace

Matrix matrix_of(const Window& window) {
  Matrix matrix{{spectrum_along(window.observed, window.shell_edges, window.modes)},
                {spectrum_along(window.theory, {}, {})},
                window.matrix};
  matrix.rows[0].normalization = window.normalization;
  return matrix;
}

void fill_window(const hdf5::Handle& file, const Window& window, std::string_view config) {
  write_provenance(file, config);
  for_each_array(window, [&](const std::string& name, const auto& array) {
    hdf5::write_dataset(file, name, array);
  });
  hdf5::write_dataset(file, "matrix", window.matrix,
                      {window.observed.k.size(), window.theory.k.size()});
  if (!window.shell_edges.empty()) {
    hdf5::write_dataset(file, "shell_edges/power", window.shell_edges);
  }
  for (const auto& [ell, values] : window.multipoles) {
    hdf5::write_dataset(file, fmt::format("separation/Q{}", ell), values);
  }
  for (const auto& [ell, values] : window.wide_angle_multipoles) {
    hdf5::write_dataset(file, fmt::format("separation/R{}", ell), values);
  }
}

void write_window(const std::filesystem::path& path, const Window& window, std::string_view config,
                  bool overwrite) {
  write_own_file(path, overwrite,
                 [&](const hdf5::Handle& file) { fill_window(file, window, config); });
}

StoredWindow read_window(const std::filesystem::path& path) {
  return read_own_file(path, "window", [](const hdf5::Handle& file) {
    StoredWindow stored{.config = hdf5::read_text_attribute(file, "config")};
    Window& window = stored.window;
    for_each_array(window, [&](const std::string& name, auto& array) {
      hdf5::read_dataset(file, name, array);
    });
    hdf5::read_dataset(file, "matrix", window.matrix);
    if (hdf5::has_link(file, "shell_edges")) {
      hdf5::read_dataset(file, "shell_edges/power", window.shell_edges);
    }
    const hdf5::Handle group = hdf5::open_group(file, "separation");
    for (const std::string& name : hdf5::links_in(group, false)) {
      if (name.size() != 2) continue;
      hdf5::read_dataset(
          group, name,
          (name[0] == 'Q' ? window.multipoles : window.wide_angle_multipoles)[name[1] - '0']);
    }
    for (const WindowAxis* axis : {&window.observed, &window.theory}) {
      check_rows(axis->k.size(), {axis->ell.size(), axis->k_edges.size()});
    }
    check_rows(window.observed.k.size(), {window.modes.size()});
    check_rows(window.matrix.size(), {window.observed.k.size() * window.theory.k.size()});
    if (window.matrix.empty() || window.separations.empty()) refuse("it is empty");
    return stored;
  });
}

}  // namespace skypoles
