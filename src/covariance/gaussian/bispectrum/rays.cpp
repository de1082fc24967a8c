#include "covariance/gaussian/bispectrum/rays.hpp"

#include <algorithm>
#include <cmath>

#include "core/maths/random_stream.hpp"
#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {
namespace {

Junction junction_at(const Box& region, Index index, Shape shape) {
  Vec3 point = even_point(index);
  for (int axis = 0; axis < 3; ++axis) {
    point[axis] = region.corner[axis] + point[axis] * region.size[axis];
  }
  RandomStream random(1, RandomStream::Purpose::covariance, index);
  const double height = 2 * random.uniform() - 1;
  const Vec3 pole = direction_about({0, 0, 1}, height, random.uniform());
  const double turns = random.uniform();
  Junction junction{{}, 0};
  for (int side = 0; side < (shape == Shape::flat ? 1 : 3); ++side) {
    junction.rays.push_back({point, direction_about(pole, 0, turns + side / 3.0)});
  }
  return junction;
}

}  // namespace

std::vector<double> stretch_edges(const SurveyGrid& grid) {
  std::vector<double> edges{0};
  while (edges.back() < 2 * length(grid.box().size)) {
    edges.push_back(edges.back() + std::max(grid.cell_side() / 2, 0.15 * edges.back()));
    edges.insert(edges.begin(), -edges.back());
  }
  return edges;
}

void Ray::follow(const SurveyGrid& grid, const std::vector<double>& edges) {
  constexpr int kSamples = 3;
  excess.fill(std::vector<double>(edges.size() - 1, -1));
  for (Index i = 0; i < kSamples * (count_of(edges) - 1); ++i) {
    const Index stretch = i / kSamples;
    const double distance = std::lerp(edges[stretch], edges[stretch + 1],
                                      fraction_of(2 * (i % kSamples) + 1, 2 * kSamples));
    const SurveyGrid::Profiles& there = grid.at(plus(point, direction, distance));
    for (int kind = 0; kind < 2; ++kind) {
      excess[kind][stretch] += there[kind] * grid.box().volume() / kSamples;
    }
  }
}

double Ray::mean(const std::vector<double>& weights) const {
  return 1 + (dot_product(weights.data(), excess[0].data(), count_of(weights)) +
              dot_product(weights.data(), excess[1].data(), count_of(weights))) /
                 2;
}

std::vector<Junction> pick_junctions(const Crew& crew, const SurveyGrid& grid, Shape shape,
                                     const std::vector<double>& weights, double margin,
                                     Index count) {
  constexpr Index kCandidates = 1 << 16;
  Vec3 size = plus(grid.extent().size(), {2, 2, 2}, margin);
  for (int axis = 0; axis < 3; ++axis) size[axis] = std::min(size[axis], grid.box().size[axis]);
  const Box region = Box::around(grid.extent().centre(), size);
  const std::vector<double> edges = stretch_edges(grid);
  const auto followed = [&](Index index) {
    Junction junction = junction_at(region, index, shape);
    for (Ray& ray : junction.rays) ray.follow(grid, edges);
    return junction;
  };
  std::vector<std::pair<double, Index>> products(kCandidates);
  crew.for_each(kCandidates, [&](Index i, int /*thread*/) {
    const std::vector<Ray> rays = followed(i).rays;
    products[i] = {1, i};
    for (std::size_t side = 0; side < 3; ++side) {
      products[i].first *= rays[side % rays.size()].mean(weights);
    }
  });
  // Equal steps of the sorted products' running sum give each size of product its share.
  std::ranges::sort(products);
  double total = 0;
  for (const auto& [product, index] : products) total += product;
  std::vector<Junction> picked;
  double passed = 0.5;
  for (const auto& [product, index] : products) {
    const double chance = product * static_cast<double>(count) / total;
    for (passed += chance; passed >= 1; --passed) {
      picked.emplace_back(followed(index)).volume = region.volume() / kCandidates / chance;
    }
  }
  return picked;
}

}  // namespace skypoles::gaussian
