#include "estimators/triplets/groups.hpp"

#include <algorithm>
#include <iterator>
#include <limits>
#include <map>
#include <set>

namespace skypoles::triplets {
namespace {

/// One point of one field takes as long to transform as this many multiply-adds of the kernel.
constexpr double kTransformCost = 150;

double cost_of(double points, Index fields, Index terms) {
  return points * (kTransformCost * static_cast<double>(fields) + static_cast<double>(terms));
}

/// One group for each distinct grid, from the smallest up.
std::vector<Group> finest_groups(const Box& box, const Shells& shells, std::span<const Int3> bins,
                                 std::span<const Form> forms) {
  std::map<Int3, std::pair<std::vector<Index>, std::set<ShellField>>> by_grid;
  for (Index i = 0; i < count_of(bins); ++i) {
    const auto [s1, s2, s3] = bins[i];
    auto& [members, fields] =
        by_grid[grid_for(box, shells.upper(s1) + shells.upper(s2) + shells.upper(s3))];
    members.push_back(i);
    for (const Form& form : forms) {
      for (int side = 0; side < 3; ++side) fields.insert({bins[i][side], form[side]});
    }
  }
  std::vector<Group> groups;
  for (auto& [grid, contents] : by_grid) {
    auto& [members, fields] = contents;
    groups.push_back({grid, std::move(members), {fields.begin(), fields.end()}});
  }
  return groups;
}

std::vector<ShellField> united(const std::vector<ShellField>& a, const std::vector<ShellField>& b) {
  std::vector<ShellField> both;
  std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(both));
  return both;
}

/// For each n, where the last run starts in the cheapest split of the first n groups into runs.
std::vector<Index> cheapest_runs(const std::vector<Group>& finest, Index forms) {
  std::vector<double> cheapest(finest.size() + 1, std::numeric_limits<double>::infinity());
  std::vector<Index> starts(finest.size() + 1);
  cheapest[0] = 0;
  for (Index end = 1; end <= count_of(finest); ++end) {
    std::vector<ShellField> fields;
    Index terms = 0;
    for (Index start = end - 1; start >= 0; --start) {
      fields = united(fields, finest[start].fields);
      terms += forms * count_of(finest[start].bins);
      const double cost =
          cheapest[start] + cost_of(finest[end - 1].points(), count_of(fields), terms);
      if (cost >= cheapest[end]) continue;
      cheapest[end] = cost;
      starts[end] = start;
    }
  }
  return starts;
}

Group merged(std::span<const Group> run, Index forms) {
  Group group{run.back().grid, {}, {}};
  for (const Group& part : run) {
    group.bins.insert(group.bins.end(), part.bins.begin(), part.bins.end());
    group.fields = united(group.fields, part.fields);
  }
  group.cost = cost_of(group.points(), count_of(group.fields), forms * count_of(group.bins));
  return group;
}

}  // namespace

Int3 grid_for(const Box& box, double perimeter) {
  Int3 grid{};
  for (int axis = 0; axis < 3; ++axis) {
    const auto least =
        static_cast<int>(std::ceil(perimeter / std::numbers::sqrt2 / box.fundamental(axis)));
    // FFTW is about twice as quick on multiples of 16 as on the sizes between them.
    grid[axis] = smooth_size(least, least > 48 ? 16 : 8);
  }
  return grid;
}

std::vector<Group> group_bins(const Box& box, const Shells& shells, std::span<const Int3> bins,
                              std::span<const Form> forms) {
  const std::vector<Group> finest = finest_groups(box, shells, bins, forms);
  const std::vector<Index> starts = cheapest_runs(finest, count_of(forms));
  std::vector<Group> groups;
  for (Index end = count_of(finest); end > 0; end = starts[end]) {
    groups.push_back(
        merged(std::span(finest).subspan(starts[end], end - starts[end]), count_of(forms)));
  }
  return groups;
}

}  // namespace skypoles::triplets
