#pragma once

#include <span>
#include <vector>

#include "core/maths/lagrange_grid.hpp"
#include "sums/pairs/sky_cells.hpp"
#include "sums/shell_means.hpp"

namespace skypoles {

/// The sums over some pairs of w w′ Lp(ŝ·x̂), for each order p, with s = x − x′. They are shared
/// among equal steps of |s| from 0, so that a sum over the steps gives that over the pairs of any
/// function which has the parity of p, and no wave above the `top` that they were counted for.
struct PairMultipoles {
  double step = 0;
  /// [p][step], without the last steps if they are all 0.
  std::vector<std::vector<double>> by_order{};

  [[nodiscard]] Index steps() const { return by_order.empty() ? 0 : count_of(by_order[0]); }
  void add(double factor, const PairMultipoles& other);

  /// Collective. For each order ℓ, the shells' means of Σ w w′ jℓ(|q| s) Lℓ(ŝ·x̂).
  [[nodiscard]] std::vector<std::vector<double>> shell_means(const Crew& crew,
                                                             const ShellMeans& means, double kmax,
                                                             std::span<const int> ells) const;
};

/// Adds up pairs into PairMultipoles.
class PairHistogram {
 public:
  /// For orders below `orders`, and pairs that are no further apart than `longest`.
  PairHistogram(const Crew& crew, int orders, double top, double longest);

  static double bytes(int threads, int orders, double top, double longest);

  /// With `both_ways`, each second object has its turn as x too. `factors`, if there are any,
  /// multiply w w′.
  void add(const SkyCells& firsts, const SkyCells& seconds, std::span<const SkyCells::Pair> pairs,
           std::span<const double> factors, bool both_ways, int thread);

  /// Collective.
  [[nodiscard]] PairMultipoles finish();

 private:
  Crew crew_;
  int orders_;
  double top_;
  LagrangeGrid<4> grid_;
  std::vector<std::vector<double>> sums_;  ///< [thread][node][order]
};

}  // namespace skypoles
