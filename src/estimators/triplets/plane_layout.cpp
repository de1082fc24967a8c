#include "estimators/triplets/plane_layout.hpp"

#include <numeric>

#include "mesh/modes.hpp"

namespace skypoles::triplets {

TileSet::TileSet(int reach, int row_length) {
  constexpr auto kWidth = static_cast<int>(fftw::kTileWidth);
  all = row_length / kWidth;
  low = std::min(reach / kWidth + 1, all);
  high = std::min((reach + kWidth - 1) / kWidth, all - low);
}

PlaneLayout::PlaneLayout(const Box& box, const Shells& shells, const Group& group, int ranks)
    : reach_(box.reach(shells.upper(group.fields.back().shell))), lines_(ranks) {
  for (const ShellField& field : group.fields) {
    const double radius = shells.upper(field.shell);
    FieldPlace place{box.reach(1, radius), {}, row_lines_};
    for (int ny = -place.reach; ny <= place.reach; ++ny) {
      const int reach = box.reach(2, radius, square(ny * box.fundamental(1)));
      const int owner = ModeSet::owner(ny, ranks);
      place.rows.push_back({TileSet(std::max(reach, 0), group.grid[2]), owner, lines_[owner]});
      lines_[owner] += place.rows.back().tiles.count();
    }
    row_lines_ += place.tiles().count();
    fields_.push_back(std::move(place));
  }
}

Index PlaneLayout::most_lines() const { return *std::max_element(lines_.begin(), lines_.end()); }

Index PlaneLayout::total_lines() const {
  return std::accumulate(lines_.begin(), lines_.end(), Index{0});
}

}  // namespace skypoles::triplets
