#include "covariance/gaussian/pair_table.hpp"

#include <algorithm>
#include <cmath>

#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {
namespace {

constexpr int kRanges = 24;
constexpr Index kRaysPerMu = 8192;

using Group = PairTable::Group;

struct RayStart {
  Vec3 point;
  std::array<double, 2> weights;
};

/// At equal steps of the two profiles' running sum.
std::vector<RayStart> ray_starts(const SurveyGrid& grid, double offset) {
  std::vector<RayStart> starts;
  double passed = offset;
  for (const SurveyGrid::Cell& cell : grid.cells()) {
    const auto [clustering, noise] = grid.profiles(cell);
    const double mean = (clustering + noise) / 2;
    for (passed += mean * grid.cell_volume() * kRaysPerMu; passed >= 1; --passed) {
      starts.push_back({grid.position(cell, even_point(count_of(starts))),
                        {clustering / mean / kRaysPerMu, noise / mean / kRaysPerMu}});
    }
  }
  return starts;
}

double total_of(const Group& group) {
  const auto& [first, second] = group.overlaps;
  return first[0] + first[1] + second[0] + second[1];
}

/// `other_mu` is left as a weighted sum.
void follow_ray(const SurveyGrid& grid, const RayStart& start, const Vec3& direction, double step,
                std::vector<Group>& groups) {
  for (Index n = 0; n < count_of(groups) / kRanges; ++n) {
    const Vec3 point = plus(start.point, direction, -step * static_cast<double>(n + 1));
    const SurveyGrid::Profiles& there = grid.at(point);
    if (there[1] == 0) continue;
    const double mu = dot(direction, unit(grid.wrapped(point)));
    Group& group =
        groups[n * kRanges + std::clamp(static_cast<int>((mu + 1) / 2 * kRanges), 0, kRanges - 1)];
    for (int i = 0; i < 2; ++i) {
      for (int j = 0; j < 2; ++j) group.overlaps[i][j] += start.weights[i] * there[j];
    }
    group.other_mu += mu * (start.weights[0] + start.weights[1]) * (double{there[0]} + there[1]);
  }
}

}  // namespace

PairTable::PairTable(const Team& team, const SurveyGrid& grid, double step, Index steps) {
  const std::vector<Node> nodes = gauss_nodes<15>();
  by_mu_.resize(nodes.size());
  team.for_each(count_of(nodes), [&](Index i, int /*thread*/) {
    const double mu = 2 * nodes[i].place - 1;
    std::vector<Group>& groups = by_mu_[i];
    groups.assign(steps * kRanges, {mu, 0, {}});
    double turns = 0;
    for (const RayStart& start : ray_starts(grid, even_point(i)[0])) {
      turns += std::numbers::phi;
      follow_ray(grid, start, direction_about(unit(start.point), mu, turns), step, groups);
    }
    for (Group& group : groups) {
      if (total_of(group) > 0) group.other_mu /= total_of(group);
      for (auto& row : group.overlaps) row = {row[0] * nodes[i].weight, row[1] * nodes[i].weight};
    }
  });
}

std::vector<Group> PairTable::groups(Index step) const {
  std::vector<Group> filled;
  for (const std::vector<Group>& groups : by_mu_) {
    std::copy_if(&groups[step * kRanges], &groups[step * kRanges] + kRanges,
                 std::back_inserter(filled),
                 [](const Group& group) { return total_of(group) > 0; });
  }
  return filled;
}

}  // namespace skypoles::gaussian
