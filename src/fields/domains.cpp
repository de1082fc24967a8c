#include "fields/domains.hpp"

#include <algorithm>

namespace skypoles {
namespace {

/// What it takes to assign the objects of an area, counted in objects.
class AreaCosts {
 public:
  // An object costs about as much as four cells of a layer, or many more of a scalar grid, which is
  // filtered elsewhere. The floor keeps a rank's area, and so its memory, within four times the
  // mean.
  AreaCosts(const Patch& patch, const Census& census)
      : patch_(patch),
        census_(census),
        per_row_(std::max(fraction_of(patch.size()[2], patch.mesh().kernel ? 24 : 4),
                          fraction_of(census.objects, 3 * all_rows()))) {}

  [[nodiscard]] double objects_in(const Area& area) const {
    if (patch_.mesh().folded) return fraction_of(census_.objects * area.rows(), all_rows());
    const auto below = [&](Index x, Index y) {
      return census_.spread.below(patch_.position(static_cast<double>(x), 0),
                                  patch_.position(static_cast<double>(y), 1));
    };
    const auto [xs, ys] = area;
    return below(xs.end, ys.end) - below(xs.begin, ys.end) - below(xs.end, ys.begin) +
           below(xs.begin, ys.begin);
  }

  /// Shares so many strips, whose areas strip(i) gives.
  template <class Strip>
  [[nodiscard]] Slabs balance(Index strips, int owners, Strip strip) const {
    if (owners == 1) return Slabs::blocks(strips, 1);
    std::vector<double> costs(strips);
    for (Index i = 0; i < strips; ++i) {
      costs[i] = objects_in(strip(i)) + per_row_ * static_cast<double>(strip(i).rows());
    }
    return Slabs::balanced(costs, owners);
  }

 private:
  [[nodiscard]] Index all_rows() const { return Index{patch_.size()[0]} * patch_.size()[1]; }

  const Patch& patch_;
  const Census& census_;
  double per_row_;
};

}  // namespace

Domains::Domains(Split split, const Patch& patch, const Census& census) : split_(split) {
  const AreaCosts costs(patch, census);
  const Index planes = patch.size()[0];
  bands_ = costs.balance(patch.size()[1], split.teams, [&](Index y) {
    return Area{{0, planes}, {y, y + 1}};
  });
  for (int team = 0; team < split.teams; ++team) {
    slabs_.push_back(costs.balance(planes, split.size, [&](Index x) {
      return Area{{x, x + 1}, bands_.of(team)};
    }));
  }
  for (int rank = 0; rank < split.members(); ++rank) {
    largest_part_ =
        std::max(largest_part_, fraction_of(costs.objects_in(of(rank)), census.objects));
  }
}

Split choose_bands(const Crew& crew, const Patch& patch) {
  const auto cost_of = [&](Split split) {
    const auto rows_with = [&](Index around) {
      const auto along = [&](int axis, int owners) {
        return std::min<Index>(ceil_div(patch.size()[axis], owners) + around, patch.size()[axis]);
      };
      return along(0, split.size) * along(1, split.teams);
    };
    // Bands have to be joined into planes again.
    const Index rows = rows_with(Index{2} * patch.mesh().margin()) +
                       2 * rows_with(patch.mesh().order) + (split.teams > 1 ? 2 * rows_with(0) : 0);
    return Demand{{.excess_seconds = static_cast<double>(rows)}};
  };
  return choose_split(crew, patch.size()[1], 0, cost_of);
}

}  // namespace skypoles
