#include <pybind11/stl.h>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "bound_session.hpp"
#include "campaign/merged_bins.hpp"
#include "campaign/sample.hpp"
#include "cli/suite_check.hpp"
#include "skypoles/core/version.hpp"
#include "storage/atomic_file.hpp"
#include "storage/provenance.hpp"

namespace skypoles::python {
namespace {

using Sides = decltype(VectorBin::edges);

std::vector<ShellBounds> merge_shells(const std::vector<ShellBounds>& shells, double kmin,
                                      double kmax, int rebin) {
  if (rebin < 1) throw InputError("rebin must be 1 or more");
  return merged_shells(shells, {kmin, kmax, rebin});
}

std::vector<VectorBin> merge_bins(const std::vector<Vec3>& k, const std::vector<Sides>& edges,
                                  const std::vector<Index>& counts,
                                  const std::vector<ShellBounds>& merged) {
  std::vector<VectorBin> rows;
  for (std::size_t i = 0; i < k.size(); ++i) rows.push_back({k[i], edges.at(i), counts.at(i)});
  return merged_bins(rows, merged);
}

using Member = std::tuple<std::string, std::string, Digest, Digest, std::vector<double>>;

/// What `covariance` would refuse is only a doubt here, so that any folder can be looked at.
std::vector<py::bytes> doubts_about_suite(const std::vector<Member>& members) {
  try {
    cli::SuiteCheck suite;
    for (const auto& [name, config, data, randoms, summary] : members) {
      suite.add({name, config, data, randoms, summary});
    }
    const std::vector<std::string> doubts = suite.doubts();
    return {doubts.begin(), doubts.end()};
  } catch (const InputError& error) {
    return {py::bytes(error.what())};
  }
}

std::vector<std::string> option_names() {
  std::vector<std::string> names;
  for (const cli::OptionSpec& spec : session_option_specs()) names.push_back(spec.name);
  return names;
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
  module.def("merge_shells", &merge_shells);
  module.def("doubts_about_suite", &doubts_about_suite);
  module.def("merge_bins", &merge_bins);
  module.def("hartlap_factor", &hartlap_factor);
  module.def("write_file", &write_file);
  py::class_<VectorBin>(module, "Bin")
      .def_readonly("k", &VectorBin::k)
      .def_readonly("edges", &VectorBin::edges)
      .def_readonly("count", &VectorBin::count)
      .def_readonly("parts", &VectorBin::parts);
  py::class_<BoundSession>(module, "Session")
      .def(py::init<std::optional<MPI_Fint>, py::function>())
      .def("agree", &BoundSession::agree)
      .def("configure", &BoundSession::configure)
      .def("measure", &BoundSession::measure)
      .def("window", &BoundSession::window)
      .def("sample", &BoundSession::sample);
  Py_AtExit(&finish_mpi);
}

}  // namespace

}  // namespace skypoles::python

PYBIND11_MODULE(_core, module) { skypoles::python::define(module); }
