#include "covariance/gaussian/power/pair_table.hpp"

#include <algorithm>
#include <numeric>

#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {
namespace {

constexpr int kRanges = 24;
constexpr Index kRaysPerMu = 8192;

struct RayStart {
  Vec3 point;
  std::array<double, 6> weights;  ///< For each profile
};

/// For each tracer, at equal steps of its two profiles' running sum.
std::vector<RayStart> ray_starts(const Tracers& tracers, double offset) {
  std::vector<RayStart> starts;
  double passed = offset;
  for (int tracer = 0; tracer < tracers.count(); ++tracer) {
    const SurveyGrid& grid = *tracers[tracer].grid;
    for (const SurveyGrid::Cell& cell : grid.cells()) {
      const auto [clustering, noise] = grid.profiles(cell);
      for (passed += (clustering + noise) / 2 * grid.cell_volume() * kRaysPerMu; passed >= 1;
           --passed) {
        std::array weights = tracers.profiles_at(grid.position(cell));
        const double density = (weights[0] + weights[1] + weights[4] + weights[5]) / 2 * kRaysPerMu;
        for (double& weight : weights) weight /= density;
        starts.push_back({grid.position(cell, even_point(count_of(starts))), weights});
      }
    }
  }
  return starts;
}

void follow_ray(const Tracers& tracers, const RayStart& start, const Vec3& direction, double step,
                std::span<double> groups) {
  const Index count = tracers.profile_count();
  const Index width = count * count + 1;
  for (Index n = 0; n < count_of(groups) / width / kRanges; ++n) {
    const Vec3 point = plus(start.point, direction, -step * static_cast<double>(n + 1));
    const std::array there = tracers.profiles_at(point);
    if (there[1] == 0 && there[5] == 0) continue;
    const double mu = dot(direction, unit(tracers[0].grid->wrapped(point)));
    double* group = &groups[(n * kRanges +
                             std::clamp(static_cast<int>((mu + 1) / 2 * kRanges), 0, kRanges - 1)) *
                            width];
    for (Index i = 0; i < count; ++i) {
      for (Index j = 0; j < count; ++j) {
        group[i * count + j] += start.weights[i] * there[j];
        group[width - 1] += start.weights[i] * there[j] * mu;
      }
    }
  }
}

}  // namespace

PairTable::PairTable(const Crew& crew, const Tracers& tracers, double step, Index steps)
    : width_(square(tracers.profile_count()) + 1) {
  const std::vector<Node> nodes = gauss_nodes<15>();
  for (const Node& node : nodes) mus_.push_back(2 * node.place - 1);
  by_mu_.resize(nodes.size());
  crew.for_each(count_of(nodes), [&](Index i, int /*thread*/) {
    by_mu_[i].resize(steps * kRanges * width_);
    double turns = 0;
    for (const RayStart& start : ray_starts(tracers, even_point(i)[0])) {
      turns += std::numbers::phi;
      follow_ray(tracers, start, direction_about(unit(start.point), mus_[i], turns), step,
                 by_mu_[i]);
    }
    for (double& sum : by_mu_[i]) sum *= nodes[i].weight;
  });
}

std::vector<PairTable::Group> PairTable::groups(Index step) const {
  std::vector<Group> filled;
  for (Index i = 0; i < count_of(mus_) * kRanges; ++i) {
    const auto group =
        std::span(by_mu_[i / kRanges]).subspan((step * kRanges + i % kRanges) * width_, width_);
    const double total = std::accumulate(group.begin(), group.end() - 1, 0.0);
    if (total > 0) {
      filled.push_back({mus_[i / kRanges], group.back() / total, group.first(width_ - 1)});
    }
  }
  return filled;
}

}  // namespace skypoles::gaussian
