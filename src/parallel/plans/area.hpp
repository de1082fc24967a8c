#pragma once

#include <algorithm>

#include "core/arithmetic.hpp"

namespace skypoles {

/// Some rows of a grid: those at each of the ys in each of the planes xs. A row runs along z.
struct Area {
  Range xs{};
  Range ys{};

  [[nodiscard]] Index rows() const { return xs.size() * ys.size(); }
  [[nodiscard]] bool empty() const { return rows() == 0; }

  [[nodiscard]] Area widened(Index margin) const {
    return empty()
               ? Area{}
               : Area{{xs.begin - margin, xs.end + margin}, {ys.begin - margin, ys.end + margin}};
  }

  friend Area overlap(const Area& a, const Area& b) {
    const Area both{overlap(a.xs, b.xs), overlap(a.ys, b.ys)};
    return both.empty() ? Area{} : both;
  }
};

inline bool covers(const Area& outer, const Area& inner) {
  return overlap(outer, inner).rows() == inner.rows();
}

/// The smallest that covers both.
inline Area hull(const Area& a, const Area& b) {
  if (a.empty() || b.empty()) return a.empty() ? b : a;
  const auto around = [](Range one, Range other) {
    return Range{std::min(one.begin, other.begin), std::max(one.end, other.end)};
  };
  return {around(a.xs, b.xs), around(a.ys, b.ys)};
}

}  // namespace skypoles
