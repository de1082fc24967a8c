#include "survey/views/survey_grid.hpp"

#include <algorithm>

#include "catalog/shared_objects.hpp"
#include "core/refuse.hpp"

namespace skypoles {
namespace {

/// Small cells follow the edges, and large ones keep the randoms' noise out of a squared density.
Int3 grid_size(const Census& randoms, const Box& box) {
  constexpr double kMostInBox = 4e6;
  const double count = effective_count(randoms);
  const double filled = std::min(std::clamp(count / 32, 4e3, 2e5), count / 12);
  const double volume = std::min(randoms.sketch.filled_volume(randoms.extent), box.volume());
  const double side = std::cbrt(std::max(volume / filled, box.volume() / kMostInBox));
  Int3 size{};
  for (int axis = 0; axis < 3; ++axis) {
    size[axis] = smooth_size(std::max(static_cast<int>(box.size[axis] / side), 4), 2);
  }
  return size;
}

}  // namespace

SurveyGrid::SurveyGrid(const Crew& crew, const Scanned& randoms, const Box& box, AlphaRule alpha,
                       std::optional<Int3> size)
    : box_(box),
      inverse_size_{1 / box.size[0], 1 / box.size[1], 1 / box.size[2]},
      extent_(randoms.census.extent),
      size_(size ? *size : grid_size(randoms.census, box)),
      cells_(Index{size_[0]} * size_[1] * size_[2]),
      profiles_(cells_.size()) {
  for_each_own_object(crew.comm, randoms.exact(), [&](const Object& object) {
    const double weight = object.weight * object.fkp_weight;
    Cell& cell = cells_[index_of(object.position)];
    cell.weight += weight;
    cell.squares += square(weight);
    cell.counted += alpha == AlphaRule::total ? weight : object.weight;
  });
  for (Index index = 0; index < count_of(cells_); ++index) cells_[index].index = index;
  std::erase_if(cells_, [](const Cell& cell) { return !(cell.weight > 0); });
  cells_.shrink_to_fit();
  find_profiles();
}

void SurveyGrid::find_profiles() {
  const auto pairs = [](const Cell& cell) {
    return std::max(square(cell.weight) - cell.squares, 0.0);
  };
  double all_pairs = 0;
  double all_squares = 0;
  for (const Cell& cell : cells_) {
    all_pairs += pairs(cell) * cell_volume();
    all_squares += cell.squares * cell_volume();
  }
  if (!(all_pairs > 0)) refuse("there are too few randoms to show the survey's shape");
  totals_ = {all_pairs / square(cell_volume()), all_squares / cell_volume()};
  for (const Cell& cell : cells_) {
    profiles_[cell.index] = {static_cast<float>(pairs(cell) / all_pairs),
                             static_cast<float>(cell.squares / all_squares)};
  }
}

Vec3 SurveyGrid::position(const Cell& cell, const Vec3& within) const {
  Vec3 point{};
  Index rest = cell.index;
  for (int axis = 2; axis >= 0; rest /= size_[axis--]) {
    const double place = static_cast<double>(rest % size_[axis]) + within[axis];
    point[axis] = box_.corner[axis] + place * box_.size[axis] / size_[axis];
  }
  return point;
}

}  // namespace skypoles
