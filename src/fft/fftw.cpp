#include "fft/fftw.hpp"

#include <dlfcn.h>
#include <fftw3-mpi.h>

#include <algorithm>
#include <array>
#include <bit>
#include <exception>

#include "core/refuse.hpp"
#include "core/timer.hpp"

namespace skypoles::fftw {
namespace {

template <class T>
struct Library;

template <>
struct Library<float> {
  using Handle = fftwf_plan;
  using Complex = fftwf_complex;
  static constexpr auto kPlanMany = &fftwf_plan_many_dft;
  static constexpr auto kExecuteComplex = &fftwf_execute_dft;
  static constexpr auto kDestroy = &fftwf_destroy_plan;
  static constexpr const char* kDestroyName = "fftwf_destroy_plan";
};

template <>
struct Library<double> {
  using Handle = fftw_plan;
  using Complex = fftw_complex;
  static constexpr auto kPlanMany = &fftw_plan_many_dft;
  static constexpr auto kExecuteComplex = &fftw_execute_dft;
  static constexpr auto kDestroy = &fftw_destroy_plan;
  static constexpr const char* kDestroyName = "fftw_destroy_plan";
};

/// FFTW's signatures lack const even where the input is preserved.
template <class T>
auto* native(const std::complex<T>* values) {
  return reinterpret_cast<typename Library<T>::Complex*>(const_cast<std::complex<T>*>(values));
}

template <class T>
auto native(const Plan<T>& plan) {
  return static_cast<typename Library<T>::Handle>(plan.get());
}

template <class T>
Plan<T> own(void* plan, bool collective = false) {
  if (plan == nullptr) throw std::runtime_error("FFTW could not plan a transform");
  return Plan<T>(plan, DestroyPlan<T>{collective});
}

/// A function of the FFTW behind FFTW-MPI. MKL has functions of the same names, which may have been
/// loaded first, but cannot take FFTW-MPI's plans. In a static program, it is the `linked` one.
template <class Function>
Function* behind_mpi(const char* name, Function* linked) {
  Dl_info place{};
  if (dladdr(reinterpret_cast<void*>(&fftw_mpi_init), &place) == 0) return linked;
  const std::unique_ptr<void, int (*)(void*)> library(
      dlopen(place.dli_fname, RTLD_LAZY | RTLD_NOLOAD), &dlclose);
  void* const own = library ? dlsym(library.get(), name) : nullptr;
  return own == nullptr ? linked : reinterpret_cast<Function*>(own);
}

/// FFTW-MPI casts its sizes to int unchecked. `reals` must be the same on every rank.
void check_message(Index reals) {
  if (reals <= kMaxMessage) return;
  refuse("a Fourier transform would move {} numbers a rank, and MPI stops at {}; use more ranks",
         reals, kMaxMessage);
}

}  // namespace

template <class T>
void DestroyPlan<T>::operator()(void* plan) const {
  // A rank that unwinds alone would wait here for the others for ever, so it leaks the plan.
  if (collective && std::uncaught_exceptions() > 0) return;
  const auto destroy = collective ? behind_mpi(Library<T>::kDestroyName, Library<T>::kDestroy)
                                  : Library<T>::kDestroy;
  destroy(static_cast<typename Library<T>::Handle>(plan));
}

template <class T>
ComplexPlan<T>::ComplexPlan(int n, Index width, Index stride) {
  const Buffer<std::complex<T>> in(n * width);
  const Buffer<std::complex<T>> out(stride * width);
  const auto count = static_cast<int>(width);
  plan_ = own<T>(Library<T>::kPlanMany(1, &n, count, native(in.data()), nullptr, count, 1,
                                       native(out.data()), nullptr, 1, static_cast<int>(stride),
                                       FFTW_FORWARD, FFTW_ESTIMATE));
}

template <class T>
void ComplexPlan<T>::operator()(const std::complex<T>* in, std::complex<T>* out) const {
  Library<T>::kExecuteComplex(native(plan_), native(in), native(out));
}

bool is_quick_size(int n) {
  const int odd = n >> std::countr_zero(static_cast<unsigned>(n));
  return n % 8 == 0 &&
         (odd <= 5 || (odd == 9 && n <= 144) || ((odd == 15 || odd == 25) && n <= 400));
}

SlabMesh::SlabMesh(const Communicator& comm, const Int3& size) : size_(size) {
  const auto [nx, ny, nz] = size;
  check_message(ceil_div(nx, comm.size()) * round_up(ny, comm.size()) * (nz + 2));
  fftw_mpi_init();
  std::ptrdiff_t count = 0;
  std::ptrdiff_t first = 0;
  values_ = Buffer<std::complex<double>>(
      fftw_mpi_local_size_3d(nx, ny, nz / 2 + 1, comm.handle(), &count, &first));
  planes_ = {first, first + count};
  double* cells = as_reals(values_.data());
  fftw_complex* modes = native(values_.data());
  forward_ = own<double>(
      fftw_mpi_plan_dft_r2c_3d(nx, ny, nz, cells, modes, comm.handle(), FFTW_ESTIMATE), true);
  backward_ = own<double>(
      fftw_mpi_plan_dft_c2r_3d(nx, ny, nz, modes, cells, comm.handle(), FFTW_ESTIMATE), true);
}

void SlabMesh::transform(Direction direction) {
  behind_mpi("fftw_execute",
             &fftw_execute)(native(direction == Direction::forward ? forward_ : backward_));
}

double time_unit_transform(int n) {
  Buffer<std::complex<float>> mesh(Index{n} * n * (n / 2 + 1));
  const Plan<float> plan = own<float>(
      fftwf_plan_dft_r2c_3d(n, n, n, as_reals(mesh.data()), native(mesh.data()), FFTW_MEASURE));
  // What the planner has learnt would otherwise speed up the job that is timed against U.
  fftwf_forget_wisdom();
  std::array<double, 15> seconds{};
  for (double& taken : seconds) {
    std::fill_n(mesh.data(), mesh.size(), 1.0F);
    const Stopwatch watch;
    fftwf_execute(native(plan));
    taken = watch.seconds();
  }
  return std::ranges::min(seconds);
}

template struct DestroyPlan<float>;
template struct DestroyPlan<double>;
template class ComplexPlan<float>;
template class ComplexPlan<double>;

}  // namespace skypoles::fftw
