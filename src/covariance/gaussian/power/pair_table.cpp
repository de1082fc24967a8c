#include "covariance/gaussian/power/pair_table.hpp"

#include <algorithm>

#include "core/maths/random_stream.hpp"
#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {

PairTable::PairTable(const SurveyGrid& grid) : grid_(grid) {
  constexpr Index kRaysInFan = 4096;
  for (const auto& [place, weight] : gauss_nodes<15>()) {
    const std::vector<Vec3> starts = grid.points(kRaysInFan, even_point(count_of(fans_))[0]);
    Fan& fan = fans_.emplace_back(Fan{2 * place - 1, fraction_of(weight, starts.size())});
    double turns = 0;
    for (const Vec3& start : starts) {
      fan.rays.push_back({start, direction_about(unit(start), fan.mu, turns += std::numbers::phi)});
    }
  }
}

std::vector<PairTable::Group> PairTable::groups(double separation) const {
  constexpr int kRanges = 24;
  std::vector<Group> filled;
  for (const Fan& fan : fans_) {
    std::array<std::array<double, 2>, kRanges> sums{};  // Of the profile, and of that times μ′
    for (const auto& [start, direction] : fan.rays) {
      const Vec3 point = plus(start, direction, -separation);
      const double there = grid_.profile_at(point);
      if (there == 0) continue;
      const double mu = dot(direction, unit(grid_.wrapped(point)));
      auto& own = sums[std::clamp(static_cast<int>((mu + 1) / 2 * kRanges), 0, kRanges - 1)];
      own = {own[0] + there, own[1] + there * mu};
    }
    for (const auto& [total, moment] : sums) {
      if (total > 0) filled.push_back({fan.mu, moment / total, fan.weight * total});
    }
  }
  return filled;
}

}  // namespace skypoles::gaussian
