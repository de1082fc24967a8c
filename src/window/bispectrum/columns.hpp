#pragma once

#include <span>
#include <vector>

#include "core/maths/sight.hpp"
#include "observable/matrix.hpp"
#include "window/bispectrum/nodes.hpp"

namespace skypoles::sampled {

/// No basis has more multipoles.
inline constexpr int kMostRows = 24;

/// A way to describe a theory by numbers. It sums the weights of sampled triangles on nodes, for
/// all of a bin's rows at once, and then turns the sums into those rows.
class Columns {
 public:
  virtual ~Columns() = default;

  [[nodiscard]] virtual Observable theory() const = 0;
  [[nodiscard]] virtual Index sum_count() const = 0;

  /// For each row, the triangle has lines of sight with these moments.
  virtual void add(const Sides& sides, std::span<const Sight> rows, float* sums) const = 0;

  /// [row][column]
  [[nodiscard]] virtual std::vector<double> rows_from(std::span<const double> sums) const = 0;
};

}  // namespace skypoles::sampled
