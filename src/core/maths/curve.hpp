#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "core/arithmetic.hpp"

namespace skypoles {

/// A function given by points, ascending in x, that straight lines join.
struct Curve {
  std::vector<std::array<double, 2>> points{};

  [[nodiscard]] double first_x() const { return points.front()[0]; }
  [[nodiscard]] double last_x() const { return points.back()[0]; }
  [[nodiscard]] bool covers(double x) const { return x >= first_x() && x <= last_x(); }

  /// Beyond the ends, the first and last lines go on.
  [[nodiscard]] double operator()(double x) const {
    const auto above = std::upper_bound(points.begin() + 1, points.end() - 1, x,
                                        [](double at, const auto& point) { return at < point[0]; });
    const auto [x0, y0] = above[-1];
    const auto [x1, y1] = *above;
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0);
  }
};

/// A function sampled in equal steps, for quick look-up. It is constant beyond its ends.
class EvenTable {
 public:
  template <class Function>
  EvenTable(double first, double last, Index steps, Function function)
      : first_(first), steps_per_unit_(static_cast<double>(steps) / (last - first)) {
    for (Index i = 0; i <= steps; ++i) {
      values_.push_back(function(std::lerp(first, last, fraction_of(i, steps))));
    }
  }

  [[nodiscard]] double operator()(double x) const {
    const Index steps = count_of(values_) - 1;
    const double place =
        std::clamp((x - first_) * steps_per_unit_, 0.0, static_cast<double>(steps));
    const Index i = std::min(static_cast<Index>(place), steps - 1);
    return values_[i] + (place - static_cast<double>(i)) * (values_[i + 1] - values_[i]);
  }

 private:
  double first_;
  double steps_per_unit_;
  std::vector<double> values_;
};

}  // namespace skypoles
