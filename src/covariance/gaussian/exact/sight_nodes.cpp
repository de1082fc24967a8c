#include "covariance/gaussian/exact/sight_nodes.hpp"

#include <algorithm>
#include <numeric>

#include "covariance/symmetric_matrix.hpp"

namespace skypoles::gaussian {

SightNodes::SightNodes(const SurveyGrid& grid, int order, bool has_odd)
    : order_(order), has_odd_(has_odd) {
  pick(grid.points(2000));
  find_shares(grid);
  directions_.resize(round_up(size(), kLanes), directions_[0]);
  shares_.resize(size());
  for (int axis = 0; axis < 3; ++axis) {
    for (const Vec3& node : directions_) axes_.push_back(static_cast<float>(node[axis]));
  }
}

/// As functions of one direction, these span all the polynomials that are wanted.
double SightNodes::likeness(const Vec3& a, const Vec3& b) const {
  const double cosine = dot(a, b);
  double power = cosine * (has_odd_ ? (1 + cosine) / 2 : cosine);
  for (int order = 2; order < order_; order += 2) power *= square(cosine);
  return power;
}

/// Each is the one that those before it serve worst, as in Cholesky's method with pivots.
void SightNodes::pick(const std::vector<Vec3>& points) {
  constexpr double kMostLeft = 3e-4;
  std::vector<double> left(points.size(), 1);
  std::vector<std::vector<double>> rows(points.size());
  for (auto worst = left.begin(); *worst > kMostLeft; worst = std::ranges::max_element(left)) {
    const Vec3& node = directions_.emplace_back(unit(points[worst - left.begin()]));
    const std::vector<double> own = rows[worst - left.begin()];
    const double pivot = std::sqrt(*worst);
    for (std::size_t i = 0; i < points.size(); ++i) {
      const double known = dot_product(own.data(), rows[i].data(), count_of(own));
      left[i] -= square(rows[i].emplace_back((likeness(node, unit(points[i])) - known) / pivot));
    }
  }
}

void SightNodes::find_shares(const SurveyGrid& grid) {
  constexpr Index kAtOnce = 512;
  SymmetricMatrix inverse(size());
  for (Index i = 0; i < size(); ++i) {
    for (Index j = 0; j <= i; ++j) inverse.lower(i, j) = likeness(directions_[i], directions_[j]);
  }
  inverse.factorise();
  inverse.invert_factorised();
  const blas::In weights{inverse.values().data(), size(), size()};
  const Index cells = count_of(grid.cells());
  shares_.assign(size(), std::vector<float>(cells));
  std::vector<double> likes(kAtOnce * size());
  std::vector<double> shares(likes.size());
  for (Index first = 0; first < cells; first += kAtOnce) {
    const Index count = std::min(kAtOnce, cells - first);
    for (Index i = 0; i < count; ++i) {
      const Vec3 sight = unit(grid.position(first + i));
      for (Index j = 0; j < size(); ++j) likes[i * size() + j] = likeness(sight, directions_[j]);
    }
    blas::add_product(blas::Along::rows, {likes.data(), count, size()}, weights, 1, 0,
                      {shares.data(), count, size()});
    for (Index i = 0; i < count; ++i) {
      const auto own = std::span(shares).subspan(i * size(), size());
      const double lacking = fraction_of(1 - std::reduce(own.begin(), own.end()), size());
      for (Index j = 0; j < size(); ++j) {
        shares_[j][first + i] = static_cast<float>(own[j] + lacking);
      }
    }
  }
}

}  // namespace skypoles::gaussian
