#include "sums/triplets/plane_layout.hpp"

#include <numeric>

#include "fft/modes.hpp"

namespace skypoles::triplets {

PlaneLayout::PlaneLayout(const Box& box, const Shells& shells, const Group& group, int bundle_size,
                         int ranks)
    : reach_(box.reach(shells.upper(group.fields.back().shell))), lines_(ranks) {
  for (const Range& fields : cut_into_bundles(count_of(group.fields), bundle_size)) {
    const double radius = shells.upper(group.fields[fields.end - 1].shell);
    Bundle bundle{fields, box.reach(1, radius), row_lines_ + box.reach(2, radius)};
    for (int ny = -bundle.reach; ny <= bundle.reach; ++ny) {
      const int reach = std::max(box.reach(2, radius, square(ny * box.fundamental(1))), 0);
      const int owner = ModeSet::owner(ny, ranks);
      bundle.rows.push_back({reach, owner, lines_[owner] + reach});
      lines_[owner] += 2 * reach + 1;
    }
    row_lines_ += 2 * bundle.row(0).reach + 1;
    bundles_.push_back(std::move(bundle));
  }
  // With odd strides, a column's lines fall in different cache sets.
  for (Index& lines : lines_) lines |= 1;
  row_lines_ |= 1;
}

Index PlaneLayout::fewest_lines() const { return std::ranges::min(lines_); }

Index PlaneLayout::most_lines() const { return std::ranges::max(lines_); }

Index PlaneLayout::total_lines() const {
  return std::accumulate(lines_.begin(), lines_.end(), Index{0});
}

}  // namespace skypoles::triplets
