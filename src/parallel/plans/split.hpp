#pragma once

#include <algorithm>
#include <optional>
#include <utility>

#include "parallel/crew.hpp"
#include "parallel/plans/effort.hpp"

namespace skypoles {

/// Ranks in teams of one size, which follow each other. Any ranks that are left over are spare.
struct Split {
  int teams = 1;
  int size = 1;

  /// With the largest teams that so many ranks can make.
  static Split of(int ranks, int teams) {
    teams = std::min(teams, ranks);
    return {teams, ranks / teams};
  }

  [[nodiscard]] int members() const { return teams * size; }
  [[nodiscard]] bool is_spare(int rank) const { return rank >= members(); }
  /// It is `teams` for a spare rank.
  [[nodiscard]] int team_of(int rank) const { return std::min(rank / size, teams); }
  [[nodiscard]] int place_of(int rank) const { return rank % size; }
  [[nodiscard]] int rank_of(int team, int place) const { return team * size + place; }
};

/// What a step would take, were it split in some way.
struct Demand {
  Effort effort;
  double bytes = 0;  ///< On the fullest rank
};

/// Of the splits into `most` teams or fewer, the quickest that fits the memory, or else the one
/// that comes nearest. cost_of(split) is a Demand, and must be the same on every rank.
template <class CostOf>
Split choose_split(const Crew& crew, Index most, double memory, CostOf cost_of) {
  const int ranks = crew.comm.size();
  const auto limit = static_cast<int>(std::min<Index>(most, ranks));
  if (crew.forced_teams > 0) return Split::of(ranks, std::min(crew.forced_teams, limit));
  Split best = Split::of(ranks, 1);
  std::optional<std::pair<double, double>> least;
  for (int teams = 1; teams <= limit && limit > 1; ++teams) {
    const Split split = Split::of(ranks, teams);
    if (teams < limit && Split::of(ranks, teams + 1).size == split.size) continue;
    const Demand cost = cost_of(split);
    const std::pair rating(std::max(cost.bytes, memory), cost.effort.seconds(ranks));
    if (least && *least <= rating) continue;
    least = rating;
    best = split;
  }
  return best;
}

}  // namespace skypoles
