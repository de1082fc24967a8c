#include "sums/triplets/groups.hpp"

#include <algorithm>
#include <iterator>
#include <limits>
#include <map>

namespace skypoles::triplets {
namespace {

/// The quick sizes of an axis from one wavenumber of sampling to the first beyond another.
std::vector<int> sizes_between(double fundamental, double low, double high) {
  std::vector<int> sizes;
  auto size = static_cast<int>(std::ceil(low / fundamental));
  do {
    // The sizes between these would mostly take another pass to transform.
    size = sizes.emplace_back(smooth_size(size, size > 48 ? 4 : 2)) + 1;
  } while (sizes.back() * fundamental < high);
  return sizes;
}

/// Times a group, in multiply-adds of the kernel.
struct CostModel {
  const Box& box;
  const Shells& shells;
  Index triples;
  int bundle_size;
  Symmetry symmetry;

  /// The quickest of some grids, with its work. It has no bins or fields.
  [[nodiscard]] Group cheapest(std::span<const Int3> grids, std::span<const ShellField> fields,
                               Index bins) const {
    // For one field at one place. The first two transforms go through main memory.
    constexpr double kAlongX = 110;
    constexpr double kAlongY = 60;
    constexpr double kAlongZ = 35;
    const auto products = static_cast<double>((has_mirrors(symmetry) ? 1 : 2) * triples * bins);
    Group::Work each{.in_rows = products};  // For each plane, row and point
    for (const Range& bundle : cut_into_bundles(count_of(fields), bundle_size)) {
      const Int3 reach = box.reach(shells.upper(fields[bundle.end - 1].shell));
      each.along_x +=
          bundle_size * kAlongX * std::numbers::pi * (reach[1] + 0.5) * (reach[2] + 0.5);
      each.along_y += bundle_size * kAlongY * (2 * reach[2] + 1);
      each.in_rows += bundle_size * kAlongZ;
    }
    const auto work_on = [&](const Int3& grid) {
      return Group::Work{each.along_x * grid[0], each.along_y * grid[0] * grid[1],
                         each.in_rows * part_of_rows(symmetry) * grid[0] * grid[1] * grid[2]};
    };
    const Int3 best =
        std::ranges::min(grids, {}, [&](const Int3& grid) { return work_on(grid).total(); });
    return {best, {}, {}, work_on(best)};
  }
};

/// Bins of nearly one perimeter.
struct Level {
  double perimeter = 0;
  std::vector<Index> bins{};
  std::vector<ShellField> fields{};
  std::vector<Int3> grids{};
};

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

/// From the shortest perimeter up.
std::vector<Level> levels_of(const CostModel& model, std::span<const Int3> bins,
                             std::span<const SourceTriple> triples) {
  constexpr double kLevelsInOctave = 12;
  const Shells& shells = model.shells;
  const auto perimeter_of = [&](const Int3& bin) {
    return shells.upper(bin[0]) + shells.upper(bin[1]) + shells.upper(bin[2]);
  };
  std::map<int, Level> by_number;
  for (Index i = 0; i < count_of(bins); ++i) {
    const double perimeter = perimeter_of(bins[i]);
    const double octaves = std::log2(3 * shells.kmax() / perimeter);
    // Rounding must not decide the level of a round ratio, since processors differ in it.
    Level& level = by_number[-static_cast<int>(kLevelsInOctave * octaves + 0.01)];
    level.perimeter = std::max(level.perimeter, perimeter);
    level.bins.push_back(i);
  }
  std::vector<Level> levels;
  for (auto& [number, level] : by_number) {
    level.fields = fields_of(level.bins, bins, triples, shells.size());
    level.grids = grids_for(model.box, level.perimeter, model.symmetry);
    levels.push_back(std::move(level));
  }
  return levels;
}

std::vector<ShellField> united(const std::vector<ShellField>& a, const std::vector<ShellField>& b) {
  std::vector<ShellField> both;
  both.reserve(a.size() + b.size());
  std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(both));
  return both;
}

/// For each n, where the last run starts in the cheapest split of the first n levels into runs.
std::vector<Index> cheapest_runs(const std::vector<Level>& levels, const CostModel& model) {
  std::vector<double> cheapest(levels.size() + 1, std::numeric_limits<double>::infinity());
  std::vector<Index> starts(levels.size() + 1);
  cheapest[0] = 0;
  for (Index end = 1; end <= count_of(levels); ++end) {
    std::vector<ShellField> fields;
    Index bins = 0;
    for (Index start = end - 1; start >= 0; --start) {
      fields = united(fields, levels[start].fields);
      bins += count_of(levels[start].bins);
      const double cost =
          cheapest[start] + model.cheapest(levels[end - 1].grids, fields, bins).work.total();
      if (cost >= cheapest[end]) continue;
      cheapest[end] = cost;
      starts[end] = start;
    }
  }
  return starts;
}

Group merged(std::span<const Level> run, const CostModel& model) {
  std::vector<Index> bins;
  std::vector<ShellField> fields;
  for (const Level& level : run) {
    bins.insert(bins.end(), level.bins.begin(), level.bins.end());
    fields = united(fields, level.fields);
  }
  const Group best = model.cheapest(run.back().grids, fields, count_of(bins));
  return {best.grid, std::move(bins), std::move(fields), best.work};
}

}  // namespace

std::vector<Range> cut_into_bundles(Index fields, int bundle_size) {
  std::vector<Range> bundles;
  for (Index end = fields; end > 0; end -= bundle_size) {
    bundles.push_back({std::max<Index>(end - bundle_size, 0), end});
  }
  return bundles;
}

std::vector<Int3> grids_for(const Box& box, double perimeter, Symmetry symmetry) {
  const auto least_beside = [&](int axis, int size) {
    const double rest = square(perimeter) - square(size * box.fundamental(axis));
    return std::sqrt(std::max(rest, square(perimeter / 2)));
  };
  const double most = perimeter * std::numbers::sqrt3 / 2;  // Beside the least
  std::vector<Int3> grids;
  for (const int x : sizes_between(box.fundamental(0), perimeter / 2, most)) {
    for (const int y : sizes_between(box.fundamental(1), least_beside(0, x), most)) {
      if (symmetry == Symmetry::mirror_and_swap && x != y) continue;
      const double least = std::max(least_beside(0, x), least_beside(1, y));
      grids.push_back({x, y, sizes_between(box.fundamental(2), least, 0)[0]});
    }
  }
  return grids;
}

std::vector<Group> group_bins(const Box& box, const Shells& shells, std::span<const Int3> bins,
                              std::span<const SourceTriple> triples, int bundle_size,
                              Symmetry symmetry) {
  const CostModel model{box, shells, count_of(triples), bundle_size, symmetry};
  const std::vector<Level> levels = levels_of(model, bins, triples);
  const std::vector<Index> starts = cheapest_runs(levels, model);
  std::vector<Group> groups;
  for (Index end = count_of(levels); end > 0; end = starts[end]) {
    groups.push_back(merged(std::span(levels).subspan(starts[end], end - starts[end]), model));
  }
  return groups;
}

}  // namespace skypoles::triplets
