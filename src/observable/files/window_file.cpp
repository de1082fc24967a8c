#include "observable/files/window_file.hpp"

#include <fmt/format.h>

#include <utility>

#include "core/refuse.hpp"
#include "observable/files/description.hpp"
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

/// The root of a window's file is that of the first tracer's power spectrum, as in version 0.2.
std::string place_of(const Window& window) {
  return window.tracers.empty() ? "" : group_of(window) + '/';
}

std::vector<std::string> names_along(const WindowAxis& axis) {
  std::vector<std::string> names;
  for (const Range& run : runs_of(axis.ell)) names.push_back(std::to_string(axis.ell[run.begin]));
  return names;
}

std::vector<std::string> observed_names(const Window& window) {
  return window.names.empty() ? names_along(window.observed) : window.names;
}

Spectrum spectrum_along(const WindowAxis& axis, const std::vector<std::string>& names,
                        std::vector<ShellBounds> shells, std::vector<Index> modes) {
  Spectrum spectrum = description_of_0_2("power", {}).second;
  const Index bins = count_of(axis.k) / count_of(names);
  if (bins * count_of(names) != count_of(axis.k)) {
    refuse("the window's multipoles have different bins");
  }
  modes.resize(bins);
  spectrum.bins = Bins::of_edges(std::move(shells), std::span(axis.k_edges).first(bins),
                                 {axis.k.begin(), axis.k.begin() + bins}, std::move(modes));
  for (Index i = 0; i < count_of(names); ++i) {
    spectrum.multipoles.push_back(
        {names[i], std::vector<double>(bins), std::vector<double>(bins), {}, axis.ell[i * bins]});
  }
  return spectrum;
}

void write_power(const hdf5::Handle& file, const Window& window) {
  const std::string at = place_of(window);
  for_each_array(window, [&](const std::string& name, const auto& array) {
    hdf5::write_dataset(file, at + name, array);
  });
  hdf5::write_dataset(file, at + "matrix", window.matrix,
                      {window.observed.k.size(), window.theory.k.size()});
  std::vector<std::string> row_names;
  const std::vector<std::string> names = observed_names(window);
  for (const std::string& name : names) {
    row_names.insert(row_names.end(), window.observed.k.size() / names.size(), 'P' + name);
  }
  hdf5::write_texts(file, at + "observed/name", row_names);
  if (!window.shell_edges.empty()) {
    hdf5::write_dataset(file, at + "shell_edges/power", window.shell_edges);
  }
  if (!window.shot_noise_response.empty()) {
    hdf5::write_dataset(file, at + "shot_noise_response", window.shot_noise_response);
  }
  for (const auto& [ell, values] : window.multipoles) {
    hdf5::write_dataset(file, fmt::format("{}separation/Q{}", at, ell), values);
  }
  for (const auto& [ell, values] : window.wide_angle_multipoles) {
    hdf5::write_dataset(file, fmt::format("{}separation/R{}", at, ell), values);
  }
}

Window read_power(const hdf5::Handle& group, std::string tracers) {
  Window window{.tracers = std::move(tracers)};
  for_each_array(window, [&](const std::string& name, auto& array) {
    hdf5::read_dataset(group, name, array);
  });
  hdf5::read_dataset(group, "matrix", window.matrix);
  if (hdf5::has_link(group, "shell_edges")) {
    hdf5::read_dataset(group, "shell_edges/power", window.shell_edges);
  }
  if (hdf5::has_link(group, "shot_noise_response")) {
    hdf5::read_dataset(group, "shot_noise_response", window.shot_noise_response);
    check_rows(window.observed.k.size(), {window.shot_noise_response.size()});
  }
  if (hdf5::has_link(hdf5::open_group(group, "observed"), "name")) {
    const auto names = hdf5::read_texts(hdf5::open_dataset(group, "observed/name"));
    for (const Range& run : runs_of(names)) {
      window.names.push_back(names[run.begin].substr(names[run.begin].empty() ? 0 : 1));
    }
  }
  const hdf5::Handle separation = hdf5::open_group(group, "separation");
  for (const std::string& name : hdf5::links_in(separation, false)) {
    if (name.size() != 2) continue;
    hdf5::read_dataset(
        separation, name,
        (name[0] == 'Q' ? window.multipoles : window.wide_angle_multipoles)[name[1] - '0']);
  }
  for (const WindowAxis* axis : {&window.observed, &window.theory}) {
    check_rows(axis->k.size(), {axis->ell.size(), axis->k_edges.size()});
  }
  check_rows(window.observed.k.size(), {window.modes.size()});
  check_rows(window.matrix.size(), {window.observed.k.size() * window.theory.k.size()});
  if (window.matrix.empty() || window.separations.empty()) refuse("it is empty");
  return window;
}

}  // namespace

Matrix matrix_of(const Window& window) {
  Matrix matrix{
      {spectrum_along(window.observed, observed_names(window), window.shell_edges, window.modes)},
      {spectrum_along(window.theory, names_along(window.theory), {}, {})},
      window.matrix};
  matrix.rows[0].normalization = window.normalization;
  return matrix;
}

void fill_window_labels(const hdf5::Handle& file, const Windows& windows) {
  write_provenance(file, windows.config);
  if (windows.effective_redshift) {
    hdf5::write_attribute(file, "effective_redshift", *windows.effective_redshift);
  }
  std::vector<std::string> groups;
  for (const Window& window : windows.power) {
    write_power(file, window);
    groups.push_back(group_of(window));
  }
  for (const BispectrumWindow& window : windows.bispectra) {
    write_bispectrum_labels(file, window, count_of(groups));
    groups.push_back(window.observed.group());
  }
  hdf5::write_texts_attribute(file, "windows", groups);
}

void save_windows(const std::filesystem::path& path, const Windows& windows, bool overwrite) {
  write_own_file(path, overwrite, [&](const hdf5::Handle& file) {
    fill_window_labels(file, windows);
    for (const BispectrumWindow& window : windows.bispectra) {
      for (Index matrix = 0; matrix < count_of(window.matrices); ++matrix) {
        for (Index bin = 0; bin < window.observed.size(); ++bin) {
          write_window_rows(file, window, matrix, bin, window.matrices[matrix].by_bin[bin]);
        }
      }
    }
  });
}

Windows load_windows(const std::filesystem::path& path, bool with_rows) {
  return read_own_file(path, "window", [&](const hdf5::Handle& file) {
    Windows windows{.config = hdf5::read_text_attribute(file, "config")};
    if (hdf5::has_attribute(file, "effective_redshift")) {
      hdf5::read_attribute(file, "effective_redshift", windows.effective_redshift.emplace());
    }
    const auto groups = hdf5::has_attribute(file, "windows")
                            ? hdf5::read_texts(hdf5::open_attribute(file, "windows"))
                            : std::vector<std::string>{"power"};
    for (const std::string& name : groups) {
      if (name == "power") {
        windows.power.push_back(read_power(file, ""));
      } else if (name.starts_with("power_")) {
        windows.power.push_back(
            read_power(hdf5::open_group(file, name), name.substr(name.find('_') + 1)));
      } else {
        windows.bispectra.push_back(
            read_bispectrum_window(file, hdf5::open_group(file, name), with_rows));
      }
    }
    if (groups.empty()) refuse("it is empty");
    return windows;
  });
}

void write_window(const std::filesystem::path& path, const Window& window, std::string_view config,
                  bool overwrite) {
  save_windows(path, {.power = {window}, .config = std::string(config)}, overwrite);
}

StoredWindow read_window(const std::filesystem::path& path) {
  Windows windows = load_windows(path, false);
  if (windows.power.empty()) refuse("{} has no window of a power spectrum", path.string());
  return {std::move(windows.power[0]), std::move(windows.config)};
}

}  // namespace skypoles
