#include "sums/pairs/pair_multipoles.hpp"

#include <algorithm>
#include <cmath>

#include "core/maths/bessel.hpp"

namespace skypoles {
namespace {

constexpr Index kRun = 64;
using Run = std::array<double, kRun>;

/// The shapes of some pairs, in arrays that the compiler vectorises over.
struct PairRun {
  Run weights{};
  Run separations{};
  std::array<Run, 2> cosines{};  ///< Of each object's direction with the way to it from the other

  PairRun(const SkyCells& firsts, const SkyCells& seconds, std::span<const SkyCells::Pair> pairs) {
    Run r{};
    Run other_r{};
    Run chords2{};
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      const SkyObject& first = firsts.point(pairs[i].first);
      const SkyObject& second = seconds.point(pairs[i].second);
      weights[i] = first.weight * second.weight;
      r[i] = first.distance;
      other_r[i] = second.distance;
      chords2[i] = pairs[i].chord2;
    }
    for (Index i = 0; i < kRun; ++i) {
      const double along = r[i] - other_r[i];
      separations[i] = std::sqrt(along * along + r[i] * other_r[i] * chords2[i]);
      const double inverse = 1 / (separations[i] + 1e-100);
      cosines[0][i] = (other_r[i] * chords2[i] / 2 + along) * inverse;
      cosines[1][i] = (r[i] * chords2[i] / 2 - along) * inverse;
    }
  }

  /// Adds w w′ Lp of one end's cosines to [pair][p].
  void add_legendres(int end, Index orders, double* terms) const {
    Run lower{};
    Run upper = weights;
    for (Index p = 0; p < orders; ++p) {
      const double rise = fraction_of(2 * p + 1, p + 1);
      const double fall = fraction_of(p, p + 1);
      for (Index i = 0; i < kRun; ++i) terms[i * orders + p] += upper[i];
      for (Index i = 0; i < kRun; ++i) {
        lower[i] = std::exchange(upper[i], rise * cosines[end][i] * upper[i] - fall * lower[i]);
      }
    }
  }
};

/// An even number, so that the orders go in whole vectors.
Index stride_of(int orders) { return round_up(orders, 2); }

}  // namespace

void PairMultipoles::add(double factor, const PairMultipoles& other) {
  step = other.step;
  by_order.resize(other.by_order.size());
  for (std::size_t p = 0; p < by_order.size(); ++p) {
    by_order[p].resize(std::max(by_order[p].size(), other.by_order[p].size()));
    for (std::size_t i = 0; i < other.by_order[p].size(); ++i) {
      by_order[p][i] += factor * other.by_order[p][i];
    }
  }
}

// As a function of |q|, the sum has no wave above the longest separation, so a few values give it.
std::vector<std::vector<double>> PairMultipoles::shell_means(const Crew& crew,
                                                             const ShellMeans& means, double kmax,
                                                             std::span<const int> ells) const {
  const double longest = step * static_cast<double>(steps() + 1);
  const auto fine = fine_grid(longest);
  const auto coarse = coarse_grid(longest);
  const Index nodes = coarse.nodes(fine.node(fine.nodes(kmax)));
  std::vector<std::vector<double>> sums(ells.size(), std::vector<double>(nodes));
  crew.for_each(nodes, [&](Index node, int /*thread*/) {
    BesselWalk walk(0, std::abs(coarse.node(node)) * step);
    for (Index i = 0; i < steps(); ++i) {
      const Bessels j = walk.next();
      for (std::size_t n = 0; n < ells.size(); ++n) {
        sums[n][node] += parity(coarse.node(node), ells[n]) * j[ells[n]] * by_order[ells[n]][i];
      }
    }
  });
  for (std::size_t n = 0; n < ells.size(); ++n) {
    std::vector<double> table(fine.nodes(kmax));
    for (Index i = 0; i < count_of(table); ++i) {
      table[i] = parity(fine.node(i), ells[n]) *
                 coarse.interpolate(sums[n].data(), std::abs(fine.node(i)));
    }
    sums[n] =
        means.of([&](const Mode& mode) { return fine.interpolate(table.data(), length(mode.q)); });
  }
  return sums;
}

PairHistogram::PairHistogram(const Crew& crew, int orders, double top, double longest)
    : crew_(crew), orders_(orders), top_(top), grid_(fine_grid(top)), sums_(crew.per_thread([&] {
        return std::vector<double>(grid_.nodes(longest) * stride_of(orders));
      })) {}

double PairHistogram::bytes(int threads, int orders, double top, double longest) {
  return static_cast<double>(threads * fine_grid(top).nodes(longest) * stride_of(orders)) *
         sizeof(double);
}

void PairHistogram::add(const SkyCells& firsts, const SkyCells& seconds,
                        std::span<const SkyCells::Pair> pairs, std::span<const double> factors,
                        bool both_ways, int thread) {
  const Index stride = stride_of(orders_);
  const LagrangeGrid<4> grid = grid_;  // No store can alias a local copy
  std::vector<double> terms(kRun * stride);
  for (Index first = 0; first < count_of(pairs); first += kRun) {
    const Index count = std::min(kRun, count_of(pairs) - first);
    PairRun run(firsts, seconds, pairs.subspan(first, count));
    for (Index i = 0; i < count && !factors.empty(); ++i) run.weights[i] *= factors[first + i];
    std::ranges::fill(terms, 0);
    for (int end = 0; end < (both_ways ? 2 : 1); ++end) {
      run.add_legendres(end, stride, terms.data());
    }
    for (Index i = 0; i < count; ++i) {
      const auto [node, weights] = grid.at(run.separations[i]);
      double* sums = &sums_[thread][node * stride];
      for (Index p = 0; p < stride; p += 2) {
        const double even = terms[i * stride + p];
        const double odd = terms[i * stride + p + 1];
        for (Index n = 0; n < 4; ++n) {
          sums[n * stride + p] += weights[n] * even;
          sums[n * stride + p + 1] += weights[n] * odd;
        }
      }
    }
  }
}

PairMultipoles PairHistogram::finish() {
  const Index stride = stride_of(orders_);
  const std::vector<double> fine = crew_.total(std::move(sums_));
  Index used = count_of(fine) / stride;
  while (used > 0 && !has_values(&fine[(used - 1) * stride], stride)) --used;
  const auto coarse = coarse_grid(top_);
  PairMultipoles pairs{coarse.step,
                       {static_cast<std::size_t>(orders_),
                        std::vector<double>(coarse.nodes(std::abs(grid_.node(used))))}};
  for (Index node = 0; node < used; ++node) {
    const double s = grid_.node(node);
    const auto [first, weights] = coarse.at(std::abs(s));
    for (Index i = 0; i < count_of(weights); ++i) {
      const Index place = first + i - decltype(coarse)::kBelowZero;
      for (int p = 0; p < orders_; ++p) {
        pairs.by_order[p][std::abs(place)] += parity(s, p) * parity(static_cast<double>(place), p) *
                                              weights[i] * fine[node * stride + p];
      }
    }
  }
  return pairs;
}

}  // namespace skypoles
