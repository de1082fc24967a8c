#include "matrices.hpp"

#include <pybind11/stl.h>

#include <limits>

#include "config/config_text.hpp"
#include "observable/files/description.hpp"
#include "observable/files/entry_table.hpp"
#include "observable/files/matrix_file.hpp"
#include "observable/files/result_file.hpp"
#include "observable/selection.hpp"
#include "run/keys/request.hpp"

namespace skypoles::python {
namespace {

namespace py = pybind11;

/// As the attributes of a file give it.
py::dict description_of(const Spectrum& spectrum, Index position) {
  py::dict attributes;
  visit_description(spectrum, position,
                    [&](const char* name, const auto& value) { attributes[name] = value; });
  return attributes;
}

py::dict described(const std::string& group, const std::vector<std::string>& names,
                   const std::string& config) {
  const auto [position, spectrum] = description_of_0_2(group, names, config);
  return description_of(spectrum, position);
}

/// By group: its description, its bins and its values. Multipoles with other bins than the one
/// before go on under a key such as sugiyama+B202.
py::dict spectra_of(const Observable& observable) {
  py::dict all;
  for (const Spectrum& spectrum : observable) {
    py::dict own = description_of(spectrum, count_of(all));
    own["shells"] = spectrum.bins.shells;
    own["lacks_empty_shells"] = spectrum.bins.lacks_empty_shells;
    own["side_shells"] = spectrum.bins.side_shells;
    own["k"] = spectrum.bins.k;
    own["counts"] = spectrum.bins.counts;
    py::dict values;
    for (const Multipole& multipole : spectrum.multipoles) {
      values[py::str(spectrum.symbol() + multipole.name)] = multipole.values;
    }
    own["values"] = values;
    own["effective_redshift"] = spectrum.effective_redshift;
    own["source"] = spectrum.source;
    const bool has_rival = std::ranges::any_of(observable, [&](const Spectrum& other) {
      return other.group() == spectrum.group() && other.source != spectrum.source;
    });
    std::string key = (has_rival ? spectrum.source + ':' : "") + spectrum.group();
    if (all.contains(key)) key += '+' + spectrum.symbol() + spectrum.multipoles[0].name;
    all[py::str(key)] = own;
  }
  return all;
}

py::dict covariance_labels(const std::string& path) {
  return spectra_of(read_covariance(path, false).matrix.rows);
}

/// Of a file, or else of an image: each spectrum, the path of its matrix, and its theory's orders,
/// k and any tracers.
py::list window_labels(const std::string& path, std::string_view image) {
  const hdf5::Quiet quiet;
  const Windows windows =
      image.empty() ? load_windows(path, false)
                    : read_windows(hdf5::open_image(image), [](const Matrix&) { return false; });
  py::list all;
  for (const Matrix& window : windows.matrices) {
    const TheoryBasis basis = theory_basis(window);
    if (window.columns[0].kind.sides == 2) continue;
    if (window.rows.size() > 1) refuse("the window's multipoles have different bins");
    const EntryTable theory =
        EntryTable::of(window.columns, window.columns[0].kind.sides, order_names(basis).size());
    all.append(py::make_tuple(spectra_of(window.rows), path_of(window), theory.orders, theory.k,
                              theory.tracers));
  }
  return all;
}

// Files of version 0.2 do not list their empty shells, so the next two find them again.

std::vector<ShellBounds> shells_of_window(const std::string& config) {
  ConfigValues values = values_in(config);
  std::erase_if(values, [](const auto& entry) {
    return entry.first != "box" && entry.first != "k-units" && !entry.first.starts_with("power.");
  });
  const Request request = read_request({request_option_specs(), values}, built_in_statistics());
  if (request.statistics.empty() || !request.settings.box) refuse("its config has no bins or box");
  Geometry geometry{{*request.settings.box, {}}};
  if (request.settings.k_units == KUnits::fundamental) {
    geometry.k_unit = geometry.box.fundamental(0);
  }
  return request.statistics[0]->shells(geometry).bounds();
}

/// From one of its mocks' results, if that is still where it was.
std::vector<ShellBounds> shells_of_covariance(const std::string& config, const std::string& mock,
                                              const std::string& group) {
  const Options options = options_in(config, {"campaign", group + ".kmin", group + ".kmax"});
  const Cut cut{
      .kmin = options.number(group + ".kmin").value_or(0),
      .kmax = options.number(group + ".kmax").value_or(std::numeric_limits<double>::infinity())};
  const Result result =
      load_result(std::filesystem::path(options.text("campaign")) / (mock + ".h5"));
  const Selection selection(result.spectra, {{group, cut}});
  if (selection.parts().empty()) refuse("its mock has no {}", group);
  return selection.parts()[0].rebinning.bins.shells;
}

}  // namespace

void define_matrices(py::module_& module) {
  module.def("description_of_0_2", &described);
  module.def("covariance_labels", &covariance_labels);
  module.def("window_labels", &window_labels);
  module.def("shells_of_window", &shells_of_window);
  module.def("shells_of_covariance", &shells_of_covariance);
}

}  // namespace skypoles::python
