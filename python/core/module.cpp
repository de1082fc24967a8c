#include <fmt/ranges.h>
#include <pybind11/stl.h>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "bound_session.hpp"
#include "campaign/suite_check.hpp"
#include "core/text/quoting.hpp"
#include "covariance/sample.hpp"
#include "covariance/shrinkage.hpp"
#include "matrices.hpp"
#include "observable/exports/export.hpp"
#include "observable/files/stored_kind.hpp"
#include "observable/selection.hpp"
#include "skypoles/core/version.hpp"
#include "storage/atomic_file.hpp"
#include "storage/own_file.hpp"
#include "storage/provenance.hpp"

namespace skypoles::python {
namespace {

/// The merged bins' edges, k and counts, each flat, and their parts and shells.
auto rebin(int sides, bool has_sorted_sides, const std::vector<ShellBounds>& shells,
           const std::vector<ShellBounds>& edges, const std::vector<double>& k,
           const std::vector<Index>& counts, const std::tuple<double, double, int>& cut) {
  check_rows(sides * counts.size(), {edges.size(), k.size()});
  const Spectrum spectrum{{.statistic = "",
                           .symbol = "the spectrum",
                           .counted = "",
                           .sides = sides,
                           .has_sorted_sides = has_sorted_sides},
                          Bins::of_edges(shells, edges, k, counts)};
  const auto [kmin, kmax, step] = cut;
  const auto [bins, parts] = Rebinning(spectrum, {{}, kmin, kmax, step});
  return std::tuple(bins.shells, bins.side_shells, bins.k, bins.counts, parts);
}

std::string kind_of_file(const std::string& path) {
  return std::array{"result", "covariance", "window", "other"}.at(
      static_cast<std::size_t>(stored_kind(path)));
}

/// Turns a covariance into its precision matrix, in place. Only a shrunk one has deviations.
void invert(const py::buffer& covariance, const std::string& method, Index mocks, double shrinkage,
            const py::buffer& deviations) {
  const auto values_of = [](const py::buffer_info& buffer) {
    return std::span(static_cast<double*>(buffer.ptr), buffer.size);
  };
  const py::buffer_info buffer = covariance.request(true);
  const MatrixLabels labels{
      [](Index entry) { return fmt::format("entry {}", entry); },
      method == "sample" ? CovarianceMethod::sample : CovarianceMethod::gaussian};
  Factorised factorised = Factorised::of({buffer.shape[0], values_of(buffer)}, labels);
  double factor = method == "sample" ? hartlap_factor(mocks, factorised.size()) : 1;
  if (method == "shrunk") {
    factor = HeldOut(factorised, values_of(deviations.request()), shrinkage).precision_factor();
  }
  std::ranges::copy(std::move(factorised).inverse(factor).values(), values_of(buffer).begin());
}

using Member =
    std::tuple<std::string, std::string, Digest, Digest, std::vector<double>, Fingerprint::Marks>;

/// What `covariance` would refuse is only a doubt here, so that any folder can be looked at.
std::vector<py::bytes> doubts_about_suite(const std::vector<Member>& members) {
  try {
    SuiteCheck suite;
    for (const auto& [name, config, data, randoms, summary, marks] : members) {
      suite.add({name, config, data, randoms, summary, marks});
    }
    const std::vector<std::string> doubts = suite.doubts();
    return {doubts.begin(), doubts.end()};
  } catch (const InputError& error) {
    return {py::bytes(error.what())};
  }
}

std::vector<std::string> option_names(const std::string& command) {
  const std::map<std::string, std::vector<OptionSpec>> specs{{"measure", library_option_specs()},
                                                             {"covariance", covariance_keys()},
                                                             {"export", export_option_specs()}};
  std::vector<std::string> names;
  for (const OptionSpec& spec : specs.at(command)) names.push_back(spec.name);
  return names;
}

/// The paths that it has written, and its warnings.
std::array<std::vector<py::bytes>, 2> export_with(const ConfigValues& keys) {
  std::array<std::vector<py::bytes>, 2> told;
  const Observer observer{
      .warning = [&](std::string_view text) { told[1].emplace_back(std::string(text)); }};
  for (const auto& path :
       export_file(read_export_request({export_option_specs(), keys}), observer)) {
    told[0].emplace_back(path.string());
  }
  return told;
}

py::bytes quoted_list(std::vector<std::string> paths) {
  std::ranges::transform(paths, paths.begin(), &quote);
  return fmt::format("{}", fmt::join(paths, ", "));
}

void write_file(const std::string& path, std::string_view bytes, bool overwrite) {
  AtomicFile file(path, overwrite);
  file.write(bytes);
  file.commit();
}

/// A message may quote bytes of a user's file that are not UTF-8.
template <class Exception>
void add_exception(py::module_& module, const char* name, const py::handle& bases) {
  static const py::handle type = py::exception<Exception>(module, name, bases).release();
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const Exception& error) {
      PyErr_SetObject(type.ptr(),
                      py::bytes(error.what()).attr("decode")("utf-8", "backslashreplace").ptr());
    }
  });
}

void define(py::module_& module) {
  add_exception<Error>(module, "Error", PyExc_Exception);
  add_exception<InputError>(module, "InputError",
                            py::make_tuple(module.attr("Error"), py::handle(PyExc_ValueError)));
  module.attr("version") = version();
  module.attr("format_version") = kFormatVersion;
  module.def("option_names", &option_names);
  module.def("rebin", &rebin);
  define_matrices(module);
  module.def("kind_of_file", &kind_of_file);
  module.def("doubts_about_suite", &doubts_about_suite);
  module.def("invert", &invert);
  module.def("export", &export_with);
  module.def("file_list_value", &quoted_list);
  module.def("write_file", &write_file);
  py::class_<BoundSession>(module, "Session")
      .def(py::init<std::optional<MPI_Fint>, py::function>())
      .def("agree", &BoundSession::agree)
      .def("interrupt", &BoundSession::interrupt)
      .def("configure", &BoundSession::configure)
      .def("measure", &BoundSession::measure)
      .def("window", &BoundSession::window)
      .def("covariance", &BoundSession::covariance)
      .def("sample", &BoundSession::sample);
  py::module_::import("os").attr("register_at_fork")(
      py::arg("before") = py::cpp_function(&prepare_to_fork),
      py::arg("after_in_child") = py::cpp_function(&recover_from_fork));
  Py_AtExit(&finish_mpi);
}

}  // namespace

}  // namespace skypoles::python

PYBIND11_MODULE(_core, module) { skypoles::python::define(module); }
