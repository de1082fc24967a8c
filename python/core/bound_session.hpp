#pragma once

#include <pybind11/pybind11.h>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "parallel/alarm.hpp"
#include "session.hpp"

namespace skypoles::python {
namespace py = pybind11;

/// A Session as Python sees it. It works without the GIL, one call at a time in the process, since
/// HDF5, MPI and FFTW's planner are not safe in threads.
class BoundSession {
 public:
  /// `comm` is a Fortran handle. listener(kind, text) hears each "warning" and "note".
  BoundSession(std::optional<MPI_Fint> comm, py::function listener);
  BoundSession(const BoundSession&) = delete;
  BoundSession& operator=(const BoundSession&) = delete;
  ~BoundSession();  // NOLINT(bugprone-exception-escape)

  // All are collective. `sources` maps a role to file names, or to pairs of a name and an array.

  /// Raises `problem` on every rank, if any rank has one.
  void agree(const std::string& problem);
  /// Takes the place of agree() on a rank that Ctrl-C has reached. Every rank raises.
  void interrupt();
  void configure(const ConfigValues& keys, bool is_for_one_catalog);
  py::bytes measure(const py::dict& sources);
  py::bytes window(const py::dict& sources);
  /// The rows of a SkySample as doubles, and whether they have redshifts.
  py::tuple sample(const py::dict& sources, const std::string& role);

  void covariance(const ConfigValues& keys, const py::dict& sources);

 private:
  void run(const std::function<void()>& work);
  std::exception_ptr agreed_exception();
  py::bytes image_of(std::vector<char> (Session::*make)(const Sources&), const py::dict& sources);
  void call_python(const std::function<void()>& call);
  Observer observer();
  [[nodiscard]] Communicator ranks() const;

  py::function listener_;
  MPI_Comm comm_ = MPI_COMM_SELF;
  std::optional<Alarm> alarm_;  ///< On several ranks
  Stopwatch since_poll_;
  std::exception_ptr raised_;  ///< By Python during the work, such as KeyboardInterrupt
  std::string raised_name_;
  std::unique_ptr<Session> session_;
};

/// Ends MPI if this module started it.
void finish_mpi();

/// For the parent before a fork, and the child after it.
void prepare_to_fork();
void recover_from_fork();

}  // namespace skypoles::python
