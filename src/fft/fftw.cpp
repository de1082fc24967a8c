#include "fft/fftw.hpp"

#include <dlfcn.h>
#include <fftw3-mpi.h>

#include <algorithm>
#include <array>
#include <bit>
#include <exception>

#include "core/refuse.hpp"
#include "core/timer.hpp"

// A function of FFTW in the precision T.
#define SKYPOLES_FFTW(name) in_precision<T>(&fftwf_##name, &fftw_##name)

namespace skypoles::fftw {
namespace {

template <class T>
constexpr auto in_precision(auto single, auto wide) {
  return std::get<std::is_same_v<T, double>>(std::pair(single, wide));
}

/// FFTW's signatures lack const even where the input is preserved.
template <class T>
auto* native(const std::complex<T>* values) {
  using Native = std::conditional_t<std::is_same_v<T, double>, fftw_complex, fftwf_complex>;
  return reinterpret_cast<Native*>(const_cast<std::complex<T>*>(values));
}

template <class T>
auto native_plan(void* plan) {
  return static_cast<std::conditional_t<std::is_same_v<T, double>, fftw_plan, fftwf_plan>>(plan);
}

template <class T>
PlanHandle<T> own(void* plan, bool collective = false) {
  if (plan == nullptr) throw std::runtime_error("FFTW could not plan a transform");
  return PlanHandle<T>(plan, DestroyPlan<T>{collective});
}

/// A function of the FFTW behind FFTW-MPI. MKL has functions of the same names, which may have been
/// loaded first, but cannot take FFTW-MPI's plans. In a static program, it is the `linked` one.
template <class T, class Function>
Function* behind_mpi(const std::string& name, Function* linked) {
  Dl_info place{};
  if (dladdr(reinterpret_cast<void*>(SKYPOLES_FFTW(mpi_init)), &place) == 0) return linked;
  const std::unique_ptr<void, int (*)(void*)> library(
      dlopen(place.dli_fname, RTLD_LAZY | RTLD_NOLOAD), &dlclose);
  void* const own =
      library ? dlsym(library.get(), (in_precision<T>("fftwf_", "fftw_") + name).c_str()) : nullptr;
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
  const auto destroy = SKYPOLES_FFTW(destroy_plan);
  (collective ? behind_mpi<T>("destroy_plan", destroy) : destroy)(native_plan<T>(plan));
}

template <class T>
ComplexPlan<T>::ComplexPlan(int n, Index width, Index stride) {
  const Buffer<std::complex<T>> in(n * width);
  const Buffer<std::complex<T>> out(stride * width);
  const auto count = static_cast<int>(width);
  plan_ = own<T>(SKYPOLES_FFTW(plan_many_dft)(
      1, &n, count, native(in.data()), nullptr, count, 1, native(out.data()), nullptr, 1,
      static_cast<int>(stride), FFTW_FORWARD, FFTW_ESTIMATE));
}

template <class T>
void ComplexPlan<T>::operator()(const std::complex<T>* in, std::complex<T>* out) const {
  SKYPOLES_FFTW(execute_dft)(native_plan<T>(plan_.get()), native(in), native(out));
}

bool is_quick_size(int n) {
  const int odd = n >> std::countr_zero(static_cast<unsigned>(n));
  return n % 8 == 0 &&
         (odd <= 5 || (odd == 9 && n <= 144) || ((odd == 15 || odd == 25) && n <= 400));
}

template <class T>
SlabMesh<T>::SlabMesh(const Crew& crew, const Int3& size, Index slab_planes)
    : crew_(crew),
      size_{size[0], size[1], size[2]},
      slab_planes_(slab_planes),
      execute_([execute = behind_mpi<T>("execute", SKYPOLES_FFTW(execute))](void* plan) {
        execute(native_plan<T>(plan));
      }) {
  check_message(slab_planes * round_up(size[1], crew.comm.size()) * (size[2] + 2));
  SKYPOLES_FFTW(init_threads)();
  SKYPOLES_FFTW(mpi_init)();
  const Sizes modes{size[0], size[1], size[2] / 2 + 1};
  std::array<std::ptrdiff_t, 4> slabs{};
  values_ = Buffer<std::complex<T>>(SKYPOLES_FFTW(mpi_local_size_many_transposed)(
      3, modes.data(), 1, slab_planes, FFTW_MPI_DEFAULT_BLOCK, crew.comm.handle(), slabs.data(),
      &slabs[1], &slabs[2], &slabs[3]));
}

template <class T>
void SlabMesh<T>::transform(Direction direction) {
  PlanHandle<T>& plan = direction == Direction::forward ? forward_ : backward_;
  if (!plan) {
    T* cells = as_reals(values_.data());
    auto* modes = native(values_.data());
    MPI_Comm comm = crew_.comm.handle();
    // The number of threads holds for every later plan in the process.
    SKYPOLES_FFTW(plan_with_nthreads)(crew_.threads);
    void* made = direction == Direction::forward
                     ? SKYPOLES_FFTW(mpi_plan_many_dft_r2c)(
                           3, size_.data(), 1, slab_planes_, FFTW_MPI_DEFAULT_BLOCK, cells, modes,
                           comm, FFTW_ESTIMATE | FFTW_MPI_TRANSPOSED_OUT)
                     : SKYPOLES_FFTW(mpi_plan_many_dft_c2r)(
                           3, size_.data(), 1, FFTW_MPI_DEFAULT_BLOCK, slab_planes_, modes, cells,
                           comm, FFTW_ESTIMATE | FFTW_MPI_TRANSPOSED_IN);
    SKYPOLES_FFTW(plan_with_nthreads)(1);
    plan = own<T>(made, true);
  }
  execute_(plan.get());
}

double time_unit_transform(int n) {
  Buffer<std::complex<float>> mesh(Index{n} * n * (n / 2 + 1));
  const PlanHandle<float> plan = own<float>(
      fftwf_plan_dft_r2c_3d(n, n, n, as_reals(mesh.data()), native(mesh.data()), FFTW_MEASURE));
  // What the planner has learnt would otherwise speed up the job that is timed against U.
  fftwf_forget_wisdom();
  std::array<double, 15> seconds{};
  for (double& taken : seconds) {
    std::fill_n(mesh.data(), mesh.size(), 1.0F);
    const Stopwatch watch;
    fftwf_execute(native_plan<float>(plan.get()));
    taken = watch.seconds();
  }
  return std::ranges::min(seconds);
}

template struct DestroyPlan<float>;
template struct DestroyPlan<double>;
template class ComplexPlan<float>;
template class ComplexPlan<double>;
template class SlabMesh<float>;
template class SlabMesh<double>;

}  // namespace skypoles::fftw
