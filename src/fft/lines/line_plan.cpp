#include "fft/lines/line_loops.hpp"

#include <algorithm>
#include <numeric>
#include <span>
#include <utility>

namespace skypoles {
namespace {

constexpr int kLargestRadix = 20;

/// The fewest passes, with radices as alike as can be. The last, which has no twiddles, gets the
/// largest.
std::vector<int> choose_radices(int size) {
  const auto cost = [](const std::vector<int>& radices) {
    return std::pair(radices.size(), std::accumulate(radices.begin(), radices.end(), 0));
  };
  std::vector<std::vector<int>> best(size + 1);  // For each divisor
  for (int n = 2; n <= size; ++n) {
    for (int radix = 2; size % n == 0 && radix <= kLargestRadix; ++radix) {
      if (n % radix != 0) continue;
      std::vector<int> radices = best[n / radix];
      radices.push_back(radix);
      if (best[n].empty() || cost(radices) < cost(best[n])) best[n] = std::move(radices);
    }
  }
  std::ranges::sort(best[size]);
  return size == 1 ? std::vector{1} : best[size];
}

/// A line's place has the digits of its point in reverse.
int point_at(int place, int size, const std::vector<int>& radices) {
  int point = 0;
  int unit = 1;
  for (const int radix : radices) {
    size /= radix;
    point += place / size % radix * unit;
    unit *= radix;
  }
  return point;
}

}  // namespace

template <class T>
LinePlan<T>::LinePlan(int points, Index stride, int wanted)
    : size(points), radices(choose_radices(points)) {
  int block = size;
  for (const int radix : std::span(radices).first(radices.size() - 1)) {
    for (int j = 0; j < block / radix; ++j) {
      for (int k = 1; k < radix; ++k) twiddles.push_back(rotation<T>(fraction_of(j * k, block)));
    }
    block /= radix;
  }
  for (int place = 0; place < size; ++place) {
    places.push_back(std::min(point_at(place, size, radices), wanted) * stride);
  }
}

template LinePlan<float>::LinePlan(int, Index, int);
template LinePlan<double>::LinePlan(int, Index, int);

}  // namespace skypoles
