#include "sums/planes/plane_layout.hpp"

#include <numeric>

namespace skypoles::triplets {

PlaneLayout::PlaneLayout(const Box& box, const Shells& shells, const Group& group, int bundle_size,
                         Symmetry symmetry, Split split, int team)
    : symmetry_(symmetry),
      split_(split),
      nzs_{team, split.teams},
      reach_(box.reach(shells.upper(group.fields.back().shell))),
      lines_(split.size) {
  for (const Range& fields : cut_into_bundles(count_of(group.fields), bundle_size)) {
    const double radius = shells.upper(group.fields[fields.end - 1].shell);
    Bundle bundle{fields, box.reach(1, radius)};
    for (int ny = -bundle.reach; ny <= bundle.reach; ++ny) {
      const int reach = std::max(box.reach(2, radius, square(ny * box.fundamental(1))), 0);
      const int owner = ModeSet::owner(ny, split.size);
      const Range places = places_to(reach);
      bundle.rows.push_back({reach, owner, lines_[owner] - places.begin});
      if (ny >= 0 || !has_mirrors(symmetry)) lines_[owner] += places.size();
    }
    bundles_.push_back(std::move(bundle));
  }
  // With odd strides, a column's lines fall in different cache sets.
  for (Index& lines : lines_) lines |= 1;
  row_stride_ = row_part(team).lines | 1;
}

Range PlaneLayout::places_to(int reach, int team) const {
  const Range places = Hand{team, split_.teams}.places_to(reach);
  return {has_mirrors(symmetry_) ? 0 : places.begin, places.end};
}

auto PlaneLayout::row_part(int team) const -> RowPart {
  RowPart part;
  for (const Bundle& bundle : bundles_) {
    const Range places = places_to(bundle.row(0).reach, team);
    part.middles.push_back(part.lines - places.begin);
    part.lines += places.size();
  }
  return part;
}

Index PlaneLayout::fewest_lines() const { return std::ranges::min(lines_); }

Index PlaneLayout::most_lines() const { return std::ranges::max(lines_); }

Index PlaneLayout::total_lines() const {
  return std::accumulate(lines_.begin(), lines_.end(), Index{0});
}

}  // namespace skypoles::triplets
