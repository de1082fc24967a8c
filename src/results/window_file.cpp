#include "skypoles/results/window_file.hpp"

#include <fmt/format.h>

#include <utility>

#include "core/refuse.hpp"
#include "results/images.hpp"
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

}  // namespace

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
