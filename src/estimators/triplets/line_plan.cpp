#include "estimators/triplets/line_kernel.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace skypoles::triplets {
namespace {

constexpr int kLargestRadix = 20;

/// The fewest passes, with the most even radices. The last has the largest, and no twiddles.
std::vector<int> choose_radices(int size, int largest) {
  if (size <= largest) return {size};
  const auto cost = [](const std::vector<int>& radices) {
    return std::pair(radices.size(), std::accumulate(radices.begin(), radices.end(), 0));
  };
  std::vector<int> best;
  for (int last = largest; last > 1; --last) {
    if (size % last != 0) continue;
    std::vector<int> radices = choose_radices(size / last, last);
    if (radices.empty()) continue;
    radices.push_back(last);
    if (best.empty() || cost(radices) < cost(best)) best = std::move(radices);
  }
  return best;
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
    : size(points), radices(choose_radices(points, kLargestRadix)) {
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

}  // namespace skypoles::triplets
