#include "bound_session.hpp"

#include <omp.h>

#include <algorithm>
#include <bit>
#include <chrono>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tuple>
#include "core/refuse.hpp"
#include "parallel/start.hpp"

namespace skypoles::python {
namespace {

/// What the libraries make a matter of the whole process.
struct Process {
  std::recursive_timed_mutex turn;
  bool started_mpi = false;
  bool is_forked = false;
  bool is_unusable =
      false;  ///< It was forked from one that was at work, or was one of several ranks
};

Process& process() {
  static Process state;
  return state;
}

bool mpi_is(int (*ask)(int*)) {
  int answer = 0;
  ask(&answer);
  return answer != 0;
}

NpyType type_of(const py::buffer_info& buffer) {
  const char code = buffer.format.back();
  const auto is_one_of = [&](std::string_view codes) {
    return codes.find(code) != std::string_view::npos;
  };
  NpyType type{'V', buffer.itemsize, std::endian::native == std::endian::big};
  if (is_one_of("fd")) type.kind = 'f';
  if (is_one_of("bhilq")) type.kind = 'i';
  if (is_one_of("BHILQ?")) type.kind = 'u';
  if (is_one_of("sw")) type.kind = code == 's' ? 'S' : 'U';
  if (buffer.format.find_first_of("<>!") == 0) type.big_endian = buffer.format[0] != '<';
  return type;
}

/// The caller keeps the array alive. None stands for a column of neither numbers nor text.
void add_array(Arrays& arrays, std::string name, const py::handle& values, std::string unit) {
  if (values.is_none()) return arrays.columns.push_back({{std::move(name), 0}});
  const py::buffer_info buffer = values.cast<py::buffer>().request();
  const bool is_first = std::ranges::all_of(
      arrays.columns, [](const ArrayColumn& array) { return array.first == nullptr; });
  const bool is_text = buffer.ndim == 1 && type_of(buffer).is_text();
  if (buffer.ndim < 1 || buffer.ndim > (arrays.columns.empty() ? 3 : 2) ||
      !(is_text || type_of(buffer).is_number()) || (!is_first && buffer.shape[0] != arrays.rows)) {
    throw py::value_error("the columns must be arrays of numbers, of one length");
  }
  arrays.rows = buffer.shape[0];
  if (buffer.ndim == 3) {
    const auto side = [&](int axis) { return static_cast<int>(buffer.shape[axis]); };
    arrays.grid = {{side(0), side(1), side(2)}, buffer.strides[1]};
  }
  const Index width = buffer.ndim == 2 ? buffer.shape[1] : 1;
  arrays.columns.push_back({{std::move(name), is_text ? 0 : width, std::move(unit), is_text},
                            type_of(buffer),
                            static_cast<const char*>(buffer.ptr),
                            buffer.strides[0],
                            buffer.strides.back()});
}

Sources sources_in(const py::dict& given) {
  Sources sources;
  for (const auto& [role, items] : given) {
    Source& source = sources[role.cast<std::string>()];
    for (const py::handle& item : items) {
      if (!py::isinstance<py::tuple>(item)) {
        source.files.push_back(item.cast<std::string>());
        continue;
      }
      if (!source.arrays) source.arrays.emplace();
      const auto column = item.cast<py::tuple>();
      add_array(*source.arrays, column[0].cast<std::string>(), column[1],
                column[2].cast<std::string>());
    }
  }
  return sources;
}

void poll_signals() {
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

py::error_already_set keyboard_interrupt() {
  PyErr_SetNone(PyExc_KeyboardInterrupt);
  return {};
}

}  // namespace

BoundSession::BoundSession(std::optional<MPI_Fint> comm, py::function listener)
    : listener_(std::move(listener)) {
  if (!mpi_is(&MPI_Initialized)) {
    if (comm) refuse("mpi4py has not started the MPI that skypoles was built with");
    const bool is_worker =
        process().is_forked ||
        !py::module_::import("multiprocessing").attr("parent_process")().is_none();
    start_mpi(MPI_THREAD_SERIALIZED, is_worker ? Company::never : Company::if_managed);
    process().started_mpi = true;
  }
  run([&] {
    if (comm) comm_ = MPI_Comm_f2c(*comm);
    if (comm_ == MPI_Comm{} || comm_ == MPI_COMM_NULL) refuse("the communicator is null");
    if (Communicator(comm_).size() > 1) alarm_.emplace(comm_);
  });
}

// NOLINTNEXTLINE(bugprone-exception-escape): pybind11 throws here only if it was never set up
BoundSession::~BoundSession() {
  if (mpi_is(&MPI_Finalized) || process().is_unusable) {
    std::ignore = session_.release();  // Its plans can no longer be freed
    return;
  }
  const py::gil_scoped_release unlocked;
  const std::scoped_lock turn(process().turn);
  session_.reset();
  alarm_.reset();
}

void BoundSession::run(const std::function<void()>& work) {
  if (process().is_unusable) {
    throw Error(
        "this process was forked from one that was measuring, or was one of several MPI ranks; "
        "use multiprocessing's spawn start method");
  }
  std::exception_ptr failure;
  {
    const py::gil_scoped_release unlocked;
    std::unique_lock turn(process().turn, std::defer_lock);
    while (!turn.try_lock_for(std::chrono::milliseconds(100))) {
      const py::gil_scoped_acquire locked;
      poll_signals();
    }
    if (mpi_is(&MPI_Finalized)) throw Error("MPI has been finalised");
    try {
      work();
    } catch (const Error&) {
      failure = std::current_exception();
    } catch (const std::exception&) {
      if (alarm_) throw;  // The other ranks know nothing of it, and will not come to agree
      failure = std::current_exception();
    }
    if (const std::exception_ptr raised = agreed_exception()) {
      if (failure && session_) session_->reset();
      failure = raised;
    }
  }
  if (failure) std::rethrow_exception(failure);
}

/// Collective. What Python raised on this rank, or else what stands for another's.
std::exception_ptr BoundSession::agreed_exception() {
  const std::string first = alarm_ ? alarm_->settle(std::exchange(raised_name_, "")) : "";
  if (raised_ || first.empty()) return std::exchange(raised_, nullptr);
  if (first != "KeyboardInterrupt") {
    return std::make_exception_ptr(Error("another rank raised " + first));
  }
  const py::gil_scoped_acquire locked;
  return std::make_exception_ptr(keyboard_interrupt());
}

// One rank of several cannot leave alone, so it tells the others, and they stop together.
void BoundSession::call_python(const std::function<void()>& call) {
  const py::gil_scoped_acquire locked;
  try {
    if (!raised_) call();
  } catch (const py::error_already_set& error) {
    raised_ = std::current_exception();
    raised_name_ = py::str(error.type().attr("__name__"));
  }
  if (!raised_) return;
  if (!alarm_) throw Error("interrupted");
  alarm_->raise();
}

Observer BoundSession::observer() {
  const auto teller = [this](const char* kind) {
    return [this, kind](std::string_view text) {
      call_python([&] { listener_(kind, py::bytes(text)); });
    };
  };
  const auto poll = [this](std::string_view /*task*/, double /*fraction*/) {
    if (since_poll_.seconds() < 0.05) return;
    since_poll_ = {};
    call_python(&poll_signals);
    if (alarm_) alarm_->listen();
  };
  Observer observer{.progress = poll, .warning = teller("warning"), .note = teller("note")};
  if (alarm_) observer.should_stop = [this] { return alarm_->is_raised(); };
  return observer;
}

Communicator BoundSession::ranks() const {
  return session_ ? session_->comm() : Communicator(comm_);
}

void BoundSession::agree(const std::string& problem) {
  run([&] {
    ranks().agree([&] {
      if (!problem.empty()) throw InputError(problem);
    });
  });
}

void BoundSession::interrupt() {
  run([&] {
    call_python([] { throw keyboard_interrupt(); });
    ranks().agree([] {});
  });
}

void BoundSession::configure(const ConfigValues& keys, bool is_for_one_catalog) {
  run([&] { session_ = std::make_unique<Session>(comm_, keys, observer(), is_for_one_catalog); });
}

py::bytes BoundSession::image_of(std::vector<char> (Session::*make)(const Sources&),
                                 const py::dict& sources) {
  const Sources own = sources_in(sources);
  std::vector<char> image;
  run([&] { image = (*session_.*make)(own); });
  return {image.data(), image.size()};
}

py::bytes BoundSession::measure(const py::dict& sources) {
  return image_of(&Session::measure, sources);
}

py::bytes BoundSession::window(const py::dict& sources) {
  return image_of(&Session::window, sources);
}

py::tuple BoundSession::sample(const py::dict& sources, const std::string& role) {
  const Sources own = sources_in(sources);
  SkySample sample;
  run([&] { sample = session_->sample(own, role); });
  const auto bytes = std::as_bytes(std::span(sample.rows));
  return py::make_tuple(py::bytes(reinterpret_cast<const char*>(bytes.data()), bytes.size()),
                        sample.has_redshifts);
}

void BoundSession::covariance(const ConfigValues& keys, const py::dict& sources) {
  const Sources own = sources_in(sources);
  run([&] { make_covariance(keys, own, observer()); });
}

// libgomp's threads do not survive a fork, and the child would wait for them.
void prepare_to_fork() { omp_pause_resource_all(omp_pause_soft); }

void recover_from_fork() {
  Process& state = process();
  const std::unique_lock turn(state.turn, std::try_to_lock);
  const bool has_fellows = mpi_is(&MPI_Initialized) && !mpi_is(&MPI_Finalized) &&
                           Communicator(MPI_COMM_WORLD).size() > 1;
  state.is_unusable = state.is_unusable || !turn || has_fellows;
  state.is_forked = true;
  state.started_mpi = false;  // It is the parent's to finish
}

void finish_mpi() {
  // A daemon thread may still be at work.
  const std::unique_lock turn(process().turn, std::try_to_lock);
  if (turn && process().started_mpi && !mpi_is(&MPI_Finalized)) MPI_Finalize();
}

}  // namespace skypoles::python
