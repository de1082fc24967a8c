// Highway's guard, which lets each vector target include this once.
#if defined(SKYPOLES_BUTTERFLIES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SKYPOLES_BUTTERFLIES_INL
#undef SKYPOLES_BUTTERFLIES_INL
#else
#define SKYPOLES_BUTTERFLIES_INL
#endif

#include <hwy/highway.h>

#include <array>
#include <complex>
#include <cstring>
#include <numeric>
#include <utility>

#include "core/arithmetic.hpp"

HWY_BEFORE_NAMESPACE();
namespace skypoles::HWY_NAMESPACE {

/// The complex numbers that fill a vector register. It is the compiler's own vector, since
/// Highway's fallback is too short for one of them.
template <class T>
struct Pack {
  static constexpr int kBytes = HWY_ARCH_X86 ? std::max(16, HWY_MAX_BYTES) : 16;
  static constexpr int kSize = kBytes / sizeof(std::complex<T>);
  static constexpr auto kParts = std::make_integer_sequence<int, 2 * kSize>();
  using Vector [[gnu::vector_size(kBytes)]] = T;

  Vector parts;

  static HWY_INLINE Pack load(const std::complex<T>* from) {
    return {*reinterpret_cast<const Vector*>(from)};
  }
  HWY_INLINE void store(std::complex<T>* to) const { *reinterpret_cast<Vector*>(to) = parts; }

  /// The same two, at any alignment.
  static HWY_INLINE Pack load_anywhere(const void* from) {
    Pack pack;
    std::memcpy(&pack.parts, from, kBytes);
    return pack;
  }
  HWY_INLINE void store_anywhere(void* to) const { std::memcpy(to, &parts, kBytes); }

  /// The conjugates, in reverse order.
  [[nodiscard]] HWY_INLINE Pack mirrored() const { return mirrored(kParts); }
  [[nodiscard]] HWY_INLINE Pack conjugates() const { return conjugates(kParts); }

  HWY_INLINE Pack operator+(const Pack& other) const { return {parts + other.parts}; }
  HWY_INLINE Pack operator-(const Pack& other) const { return {parts - other.parts}; }
  HWY_INLINE Pack operator*(T factor) const { return {parts * factor}; }
  HWY_INLINE Pack operator*(const std::complex<T>& factor) const {
    return *this * factor.real() + times_i(factor.imag());
  }
  HWY_INLINE Pack operator*(const Pack& other) const { return times(other, kParts); }
  [[nodiscard]] HWY_INLINE Pack times_i(T factor = 1) const { return times_i(factor, kParts); }

  /// The numbers of one half of this and of another, in turn.
  template <int Half, int... Parts>
  [[nodiscard]] HWY_INLINE Pack zip(const Pack& other,
                                    std::integer_sequence<int, Parts...> /*all*/) const {
    return {Vector{
        (Parts / 2 % 2 == 0 ? parts : other.parts)[Half * kSize + Parts / 4 * 2 + Parts % 2]...}};
  }

 private:
  template <int... Parts>
  [[nodiscard]] HWY_INLINE Pack mirrored(std::integer_sequence<int, Parts...> /*all*/) const {
    return Pack{Vector{parts[Parts ^ (2 * kSize - 2)]...}}.conjugates();
  }

  template <int... Parts>
  [[nodiscard]] HWY_INLINE Pack conjugates(std::integer_sequence<int, Parts...> /*all*/) const {
    return {parts * Vector{(Parts % 2 == 0 ? T{1} : T{-1})...}};
  }

  template <int... Parts>
  [[nodiscard]] HWY_INLINE Pack times(const Pack& other,
                                      std::integer_sequence<int, Parts...> /*all*/) const {
    return {parts * Vector{other.parts[Parts & ~1]...} +
            times_i().parts * Vector{other.parts[Parts | 1]...}};
  }

  template <int... Parts>
  [[nodiscard]] HWY_INLINE Pack times_i(T factor,
                                        std::integer_sequence<int, Parts...> /*all*/) const {
    return {Vector{parts[Parts ^ 1]...} * (Vector{(Parts % 2 == 0 ? T{-1} : T{1})...} * factor)};
  }
};

template <class T, std::size_t Count>
using Packs = std::array<Pack<T>, Count>;

template <class T>
HWY_INLINE void transpose(Packs<T, Pack<T>::kSize>& square) {
  constexpr int kHalf = Pack<T>::kSize / 2;
#pragma GCC unroll 4
  for (int width = 1; width <= kHalf; width *= 2) {
    const auto before = square;
#pragma GCC unroll 4
    for (int i = 0; i < kHalf; ++i) {
      square[2 * i] = before[i].template zip<0>(before[kHalf + i], Pack<T>::kParts);
      square[2 * i + 1] = before[i].template zip<1>(before[kHalf + i], Pack<T>::kParts);
    }
  }
}

/// exp(2πi k/n). The loops that call it are unrolled, so it is a constant.
template <class T>
HWY_INLINE std::complex<T> root_of_unity(int k, int n) {
  return {static_cast<T>(std::cos(kTwoPi * k / n)), static_cast<T>(std::sin(kTwoPi * k / n))};
}

/// The backward transform of N packs, in registers.
template <int N, class T>
HWY_INLINE void butterfly(Packs<T, N>& values);

/// The outputs m and N − m share their sums.
template <int N, class T>
HWY_INLINE void odd_butterfly(Packs<T, N>& values) {
  const Packs<T, N> in = values;
#pragma GCC unroll 4
  for (int m = 1; m <= N / 2; ++m) {
    Pack<T> even = in[0];
    Pack<T> odd;
#pragma GCC unroll 4
    for (int k = 1; k <= N / 2; ++k) {
      const std::complex<T> root = root_of_unity<T>(m * k, N);
      const Pack<T> term = (in[k] - in[N - k]).times_i(root.imag());
      even = even + (in[k] + in[N - k]) * root.real();
      odd = k == 1 ? term : odd + term;
    }
    values[0] = values[0] + (in[m] + in[N - m]);
    values[m] = even + odd;
    values[N - m] = even - odd;
  }
}

/// By Cooley and Tukey's split, or by Good's, which needs no twiddles, if P and Q are coprime.
template <int P, int Q, class T>
HWY_INLINE void split_butterfly(Packs<T, std::size_t{P} * Q>& values) {
  constexpr int kSize = P * Q;
  constexpr bool kCoprime = std::gcd(P, Q) == 1;
  std::array<Packs<T, Q>, P> rows;
#pragma GCC unroll 9
  for (int q = 0; q < Q; ++q) {
    Packs<T, P> column;
#pragma GCC unroll 4
    for (int p = 0; p < P; ++p) column[p] = values[(Q * p + (kCoprime ? P : 1) * q) % kSize];
    butterfly<P>(column);
#pragma GCC unroll 4
    for (int p = 0; p < P; ++p) {
      const int turns = kCoprime ? 0 : p * q;
      rows[p][q] = turns == 0 ? column[p] : column[p].times_i();
      if (turns != 0 && 4 * turns != kSize) rows[p][q] = column[p] * root_of_unity<T>(turns, kSize);
    }
  }
#pragma GCC unroll 4
  for (int p = 0; p < P; ++p) butterfly<Q>(rows[p]);
#pragma GCC unroll 20
  for (int k = 0; k < kSize; ++k) values[k] = rows[k % P][kCoprime ? k % Q : k / P];
}

template <int N, class T>
HWY_INLINE void butterfly(Packs<T, N>& values) {
  constexpr int kFactor = N % 4 == 0 && N > 4 ? 4 : 2 + N % 2;
  if constexpr (N == 2) {
    values = {values[0] + values[1], values[0] - values[1]};
  } else if constexpr (N > kFactor && N % kFactor == 0) {
    split_butterfly<kFactor, N / kFactor>(values);
  } else {
    odd_butterfly<N>(values);
  }
}

}  // namespace skypoles::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
