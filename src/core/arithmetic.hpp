#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <numbers>
#include <vector>

#include "skypoles/core/vec3.hpp"

namespace skypoles {

/// Counts and offsets. Signed, because wavenumbers and cell indices are.
using Index = std::int64_t;

inline constexpr double kTwoPi = 2 * std::numbers::pi;
inline constexpr double kDegree = std::numbers::pi / 180;

template <class Container>
constexpr Index count_of(const Container& container) {
  return static_cast<Index>(container.size());
}

template <class T>
constexpr T square(T x) {
  return x * x;
}

constexpr Index ceil_div(Index n, Index divisor) { return (n + divisor - 1) / divisor; }
constexpr Index round_up(Index n, Index multiple) { return ceil_div(n, multiple) * multiple; }

/// A real quotient of counts. Nothing out of nothing is the whole.
constexpr double fraction_of(auto part, auto total) {
  return total > 0 ? static_cast<double>(part) / static_cast<double>(total) : 1;
}

/// n modulo period, in [0, period).
constexpr int wrap(int n, int period) {
  const int rest = n % period;
  return rest < 0 ? rest + period : rest;
}

constexpr double dot(const Vec3& a, const Vec3& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
/// In any order, and in the precision of `Sum`.
template <class Sum = double, class T>
Sum dot_product(const T* a, const T* b, Index count) {
  Sum sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

/// The permutations of three things.
inline constexpr std::array<Int3, 6> kOrders{
    {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}}};

constexpr Vec3 scaled(const Vec3& v, double factor) {
  return {v[0] * factor, v[1] * factor, v[2] * factor};
}
/// a + factor · b
constexpr Vec3 plus(const Vec3& a, const Vec3& b, double factor = 1) {
  return {a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]};
}

constexpr Vec3 cross(const Vec3& a, const Vec3& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
inline double length(const Vec3& v) { return std::sqrt(dot(v, v)); }
inline Vec3 unit(const Vec3& v) { return scaled(v, 1 / length(v)); }

/// One of the unit vectors at right angles to a unit vector.
inline Vec3 perpendicular_to(const Vec3& v) {
  return unit(cross(v, std::abs(v[0]) < 0.7 ? Vec3{1, 0, 0} : Vec3{0, 1, 0}));
}

/// a·b without operator*'s recovery of infinities, which keeps loops from being vectorised.
template <class T>
constexpr std::complex<T> times(std::complex<T> a, std::complex<T> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// exp(2πi·turns), rounded once to T.
template <class T>
std::complex<T> rotation(double turns) {
  return std::complex<T>(std::polar(1.0, kTwoPi * (turns - std::round(turns))));
}

/// sums += factor · values, where empty sums count as zeros.
inline void add_scaled(std::vector<double>& sums, double factor,
                       const std::vector<double>& values) {
  sums.resize(values.size());
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += factor * values[i];
}

/// The integers in [begin, end).
struct Range {
  Index begin = 0;
  Index end = 0;

  [[nodiscard]] constexpr Index size() const { return std::max<Index>(end - begin, 0); }
  [[nodiscard]] constexpr bool empty() const { return end <= begin; }
  [[nodiscard]] constexpr bool contains(Index i) const { return begin <= i && i < end; }
};

constexpr Range overlap(Range a, Range b) {
  return {std::max(a.begin, b.begin), std::min(a.end, b.end)};
}

constexpr Range shifted(Range range, Index by) { return {range.begin + by, range.end + by}; }

/// The stretches of equal neighbours.
template <class T>
std::vector<Range> runs_of(const std::vector<T>& values) {
  std::vector<Range> runs;
  for (Index i = 0; i < count_of(values); ++i) {
    if (i == 0 || values[i] != values[i - 1]) runs.push_back({i, i});
    ++runs.back().end;
  }
  return runs;
}

/// Part `part` of `total` items cut into `parts` runs whose sizes differ by one at most.
constexpr Range even_part(Index total, Index part, Index parts) {
  const auto cut = [&](Index i) { return total / parts * i + std::min(i, total % parts); };
  return {cut(part), cut(part + 1)};
}

/// The least multiple of `multiple` from n upwards that has no prime factor above 7.
int smooth_size(int n, int multiple);

}  // namespace skypoles
