#include "sums/triplets/groups.hpp"

#include <algorithm>
#include <iterator>
#include <limits>
#include <map>

namespace skypoles::triplets {
namespace {

/// Times a group, in multiply-adds of the kernel.
struct CostModel {
  const Box& box;
  const Shells& shells;
  Index triples;
  int bundle_size;

  [[nodiscard]] Group::Work operator()(const Int3& grid, std::span<const ShellField> fields,
                                       Index bins) const {
    // For one field at one place. The first two transforms go through main memory.
    constexpr double kAlongX = 200;
    constexpr double kAlongY = 110;
    constexpr double kAlongZ = 60;
    const double plane = 1.0 * grid[1] * grid[2];
    const double lanes = 1.0 * grid[0] * bundle_size;
    Group::Work cost{.in_rows = 2 * grid[0] * plane * static_cast<double>(triples * bins)};
    for (const Range& bundle : cut_into_bundles(count_of(fields), bundle_size)) {
      const Int3 reach = box.reach(shells.upper(fields[bundle.end - 1].shell));
      cost.along_x += lanes * kAlongX * std::numbers::pi * (reach[1] + 0.5) * (reach[2] + 0.5);
      cost.along_y += lanes * kAlongY * grid[1] * (2 * reach[2] + 1);
      cost.in_rows += lanes * kAlongZ * plane;
    }
    return cost;
  }
};

Int3 least_grid(const Box& box, double perimeter) {
  Int3 grid{};
  for (int axis = 0; axis < 3; ++axis) {
    grid[axis] =
        static_cast<int>(std::ceil(perimeter / std::numbers::sqrt2 / box.fundamental(axis)));
  }
  return grid;
}

/// The fields that the bins need, ascending.
std::vector<ShellField> fields_of(std::span<const Index> members, std::span<const Int3> bins,
                                  std::span<const SourceTriple> triples, int shells) {
  std::vector<std::array<bool, 3>> is_on_side(shells);
  for (const Index bin : members) {
    for (int side = 0; side < 3; ++side) is_on_side[bins[bin][side]][side] = true;
  }
  std::vector<ShellField> fields;
  for (int shell = 0; shell < shells; ++shell) {
    const Index first = count_of(fields);
    for (int side = 0; side < 3; ++side) {
      if (!is_on_side[shell][side]) continue;
      for (const SourceTriple& triple : triples) fields.push_back({shell, triple[side]});
    }
    std::sort(fields.begin() + first, fields.end());
  }
  fields.erase(std::unique(fields.begin(), fields.end()), fields.end());
  return fields;
}

/// One group for each distinct grid, from the smallest up.
std::vector<Group> finest_groups(const Box& box, const Shells& shells, std::span<const Int3> bins,
                                 std::span<const SourceTriple> triples) {
  std::map<Int3, std::vector<Index>> by_grid;
  // There may be millions of bins, and rounding a grid up is the slow step.
  std::map<Int3, std::vector<Index>*> by_least_grid;
  for (Index i = 0; i < count_of(bins); ++i) {
    const auto [s1, s2, s3] = bins[i];
    const double perimeter = shells.upper(s1) + shells.upper(s2) + shells.upper(s3);
    std::vector<Index>*& members = by_least_grid[least_grid(box, perimeter)];
    if (members == nullptr) members = &by_grid[grid_for(box, perimeter)];
    members->push_back(i);
  }
  std::vector<Group> groups;
  for (auto& [grid, members] : by_grid) {
    std::vector<ShellField> fields = fields_of(members, bins, triples, shells.size());
    groups.push_back({grid, std::move(members), std::move(fields)});
  }
  return groups;
}

std::vector<ShellField> united(const std::vector<ShellField>& a, const std::vector<ShellField>& b) {
  std::vector<ShellField> both;
  both.reserve(a.size() + b.size());
  std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(both));
  return both;
}

/// For each n, where the last run starts in the cheapest split of the first n groups into runs.
std::vector<Index> cheapest_runs(const std::vector<Group>& finest, const CostModel& cost_of) {
  std::vector<double> cheapest(finest.size() + 1, std::numeric_limits<double>::infinity());
  std::vector<Index> starts(finest.size() + 1);
  cheapest[0] = 0;
  for (Index end = 1; end <= count_of(finest); ++end) {
    std::vector<ShellField> fields;
    Index bins = 0;
    for (Index start = end - 1; start >= 0; --start) {
      fields = united(fields, finest[start].fields);
      bins += count_of(finest[start].bins);
      const double cost = cheapest[start] + cost_of(finest[end - 1].grid, fields, bins).total();
      if (cost >= cheapest[end]) continue;
      cheapest[end] = cost;
      starts[end] = start;
    }
  }
  return starts;
}

Group merged(std::span<const Group> run, const CostModel& cost_of) {
  Group group{run.back().grid, {}, {}};
  for (const Group& part : run) {
    group.bins.insert(group.bins.end(), part.bins.begin(), part.bins.end());
    group.fields = united(group.fields, part.fields);
  }
  group.work = cost_of(group.grid, group.fields, count_of(group.bins));
  return group;
}

}  // namespace

std::vector<Range> cut_into_bundles(Index fields, int bundle_size) {
  std::vector<Range> bundles;
  for (Index end = fields; end > 0; end -= bundle_size) {
    bundles.push_back({std::max<Index>(end - bundle_size, 0), end});
  }
  return bundles;
}

Int3 grid_for(const Box& box, double perimeter) {
  Int3 grid = least_grid(box, perimeter);
  // The sizes between these would mostly take another pass to transform.
  for (int& size : grid) size = smooth_size(size, size > 48 ? 4 : 2);
  return grid;
}

std::vector<Group> group_bins(const Box& box, const Shells& shells, std::span<const Int3> bins,
                              std::span<const SourceTriple> triples, int bundle_size) {
  const CostModel cost_of{box, shells, count_of(triples), bundle_size};
  const std::vector<Group> finest = finest_groups(box, shells, bins, triples);
  const std::vector<Index> starts = cheapest_runs(finest, cost_of);
  std::vector<Group> groups;
  for (Index end = count_of(finest); end > 0; end = starts[end]) {
    groups.push_back(merged(std::span(finest).subspan(starts[end], end - starts[end]), cost_of));
  }
  return groups;
}

}  // namespace skypoles::triplets
