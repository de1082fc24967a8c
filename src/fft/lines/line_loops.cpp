#include <algorithm>
#include <cstring>

#include "fft/lines/line_loops.hpp"

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fft/lines/line_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

// This must follow highway.h.
#include "fft/lines/butterflies-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skypoles::HWY_NAMESPACE {
namespace {

/// Neighbouring columns lie side by side, but in more rows than the processor follows by itself.
constexpr Index kColumnsAhead = 2;

template <int Radix, class T>
HWY_INLINE Packs<T, Radix> transformed(const Line<T>* lines, Index step, int first_field) {
  Packs<T, Radix> values;
#pragma GCC unroll 20
  for (int k = 0; k < Radix; ++k) values[k] = Pack<T>::load(&lines[k * step].fields[first_field]);
  butterfly<Radix>(values);
  return values;
}

/// Splits each block of lines into Radix shorter ones.
template <int Radix, class T>
void split_blocks(Line<T>* lines, Index size, Index block, const std::complex<T>* twiddles) {
  const Index step = block / Radix;
  for (Index start = 0; start < size; start += block) {
    const std::complex<T>* turn = twiddles;
    for (Line<T>* first = lines + start; first < lines + start + step; ++first, turn += Radix - 1) {
#pragma GCC unroll 1
      for (int field = 0; field < kBundleSize<T>; field += Pack<T>::kSize) {
        const Packs<T, Radix> values = transformed<Radix>(first, step, field);
        values[0].store(&first->fields[field]);
#pragma GCC unroll 20
        for (int k = 1; k < Radix; ++k) {
          (values[k] * turn[k - 1]).store(&first[k * step].fields[field]);
        }
      }
    }
  }
}

template <int Radix, class T>
void finish_blocks(const Line<T>* lines, Index size, const Index* places, Line<T>* out) {
  for (Index start = 0; start < size; start += Radix) {
#pragma GCC unroll 1
    for (int field = 0; field < kBundleSize<T>; field += Pack<T>::kSize) {
      const Packs<T, Radix> values = transformed<Radix>(lines + start, 1, field);
#pragma GCC unroll 20
      for (int k = 0; k < Radix; ++k) {
        Line<T>* line = out + places[start + k];
        __builtin_prefetch(line + kColumnsAhead, 0, 2);
        values[k].store(&line->fields[field]);
      }
    }
  }
}

template <class T, int... Radices>
void run_passes(const LinePlan<T>& plan, Line<T>* lines, Line<T>* out) {
  Index block = plan.size;
  const std::complex<T>* twiddles = plan.twiddles.data();
  for (const int radix : plan.radices) {
    if (radix == block) {
      ((radix == Radices ? finish_blocks<Radices>(lines, plan.size, plan.places.data(), out)
                         : void()),
       ...);
    } else {
      ((radix == Radices ? split_blocks<Radices>(lines, plan.size, block, twiddles) : void()), ...);
      block /= radix;
      twiddles += block * (radix - 1);
    }
  }
}

template <class T>
void transform_lines(const LinePlan<T>& plan, Line<T>* lines, Line<T>* out) {
  run_passes<T, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 15, 16, 18, 20>(plan, lines, out);
}

template <bool Adds, class T>
HWY_INLINE void take_line(const Line<T>* from, Line<T>& to) {
  __builtin_prefetch(from + kColumnsAhead, 0, 2);
  for (int field = 0; field < kBundleSize<T>; field += Pack<T>::kSize) {
    const Pack<T> value = Pack<T>::load(&from->fields[field]);
    (Adds ? value + Pack<T>::load(&to.fields[field]) : value).store(&to.fields[field]);
  }
}

template <class T>
void fold_lines(const Line<T>* const* rows, Index column, int reach, int size, Line<T>* lines) {
  const int above = std::min(reach, size - 1);
  const int below = std::min(reach, size - 1 - above);
  for (int n = 0; n <= above; ++n) take_line<false>(rows[n] + column, lines[n]);
  std::memset(static_cast<void*>(lines + above + 1), 0, (size - 1 - above - below) * kCacheLine);
  for (int n = below; n > 0; --n) take_line<false>(rows[-n] + column, lines[size - n]);
  for (int n = above + 1; n <= reach; ++n) take_line<true>(rows[n] + column, lines[n % size]);
  for (int n = below + 1, at = size - n; n <= reach; ++n, --at) {
    at += at < 0 ? size : 0;
    take_line<true>(rows[-n] + column, lines[at]);
  }
}

template <class T>
void separate_lines(const Line<T>* lines, Index count, std::complex<T>* rows, Index stride) {
  constexpr int kSize = Pack<T>::kSize;
  for (Index point = 0; point < count; point += kSize) {
    for (int field = 0; field < kBundleSize<T>; field += kSize) {
      Packs<T, kSize> square;
#pragma GCC unroll 8
      for (int i = 0; i < kSize; ++i) square[i] = Pack<T>::load(&lines[point + i].fields[field]);
      if constexpr (kSize > 1) transpose(square);
#pragma GCC unroll 8
      for (int i = 0; i < kSize; ++i) square[i].store(rows + (field + i) * stride + point);
    }
  }
}

}  // namespace

template <class T>
LineLoops<T> line_loops() {
  return {&transform_lines<T>, &fold_lines<T>, &separate_lines<T>};
}
LineLoops<float> single_loops() { return line_loops<float>(); }
LineLoops<double> double_loops() { return line_loops<double>(); }

}  // namespace skypoles::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles {

HWY_EXPORT(single_loops);
HWY_EXPORT(double_loops);

template <>
LineLoops<float> LineLoops<float>::for_processor() {
  return HWY_DYNAMIC_DISPATCH(single_loops)();
}

template <>
LineLoops<double> LineLoops<double>::for_processor() {
  return HWY_DYNAMIC_DISPATCH(double_loops)();
}

}  // namespace skypoles
#endif
