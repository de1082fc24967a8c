#include "window/bispectrum/triangle_columns.hpp"

#include <cmath>
#include <iterator>
#include <numbers>
#include <tuple>

namespace skypoles::sampled {

namespace {

Vec3 sides_of(const Shape& shape) {
  return {shape.k2 + shape.opening * shape.k3, shape.k2, shape.k3};
}

/// A multipole of odd m vanishes as this on a flat triangle, so their ratio is what is smooth.
double flatness_factor(const Shape& shape, int m) {
  return m % 2 == 0 ? 1 : std::sqrt(1 - square(shape.opening));
}

}  // namespace

double probe(const Vec3& k) {
  const auto power = [](double x) { return x / (1 + square(x / 0.02)) / (1 + x / 0.15); };
  double sum = 0;
  for (int i = 0; i < 3; ++i) {
    const auto [a, b, c] = std::tuple(k[i], k[(i + 1) % 3], k[(i + 2) % 3]);
    if (a * b == 0) continue;
    const double cosine = (c * c - a * a - b * b) / (2 * a * b);
    sum += (3 + cosine * (a / b + b / a) + square(cosine)) * power(a) * power(b);
  }
  return sum;
}

TriangleColumns::TriangleColumns(int rows, const NodeSpacing& spacing, double longest_reach,
                                 const Int3& side_tracers)
    : rows_(rows), depth_(round_up(Index{rows} * kFrameTerms, kNodePadding)) {
  for (const auto& [wider, openings] : {std::pair(1.0, 5), {1.45, 4}, {2.5, 4}}) {
    NodeSpacing own = spacing;
    own.step *= wider;
    own.first *= std::sqrt(wider);
    by_order_.emplace_back(own, longest_reach, openings);
  }
  for (int side = 0; side < 3; ++side) {
    if (std::ranges::count(side_tracers, side_tracers[side]) > 1) continue;
    lone_side_ = side;
    lone_tracer_ = side_tracers[side];
  }
  for (int placing = 0; placing < placings(); ++placing) {
    for (const Shape& shape : nodes().shapes()) probe_.push_back(probe(sides_of(shape)));
  }
}

Observable TriangleColumns::theory() const {
  Observable blocks;
  for (const int ell : kSightElls) {
    std::vector<double> k;
    for (const Shape& shape : by_order_[ell / 2].shapes()) {
      std::ranges::copy(sides_of(shape), std::back_inserter(k));
    }
    for (int m = 0; m <= ell; ++m) {
      blocks.push_back(
          theory_at_nodes(TheoryBasis::triangles, std::to_string(ell) + std::to_string(m), k));
    }
  }
  if (!lone_side_) return blocks;
  Observable placed;
  for (int placing = 0; placing < 3; ++placing) {
    for (Spectrum& block : blocks) {
      block.tracers.assign(3, lone_tracer_ == 0 ? '2' : '1');
      block.tracers[placing] = lone_tracer_ == 0 ? '1' : '2';
      placed.push_back(block);
    }
  }
  return placed;
}

void TriangleColumns::add(const Sides& sides, std::span<const Sight> rows, float* sums) const {
  const Vec3 k{length(sides[0]), length(sides[1]), length(sides[2])};
  const auto longest = std::ranges::max_element(k) - k.begin();
  const auto [next, after] = std::pair((longest + 1) % 3, (longest + 2) % 3);
  const auto [middle, shortest] =
      k[next] >= k[after] ? std::pair(next, after) : std::pair(after, next);
  const double opening = k[shortest] > 0 ? (k[longest] - k[middle]) / k[shortest] : 0;
  const Shape shape{k[shortest], k[middle], std::min(opening, 1.0)};

  std::array<float, Index{kMostRows} * kFrameTerms + kNodePadding> values;
  to_frame({sides[longest], sides[shortest], static_cast<float>(flatness_factor(shape, 1))}, rows,
           values.data());
  std::fill_n(&values[rows.size() * kFrameTerms], kNodePadding, 0.0F);
  const int placing =
      static_cast<int>(lone_side_ == middle) + 2 * static_cast<int>(lone_side_ == shortest);
  add_to_nodes(nodes().interpolate(shape), std::span(values).first(depth_),
               sums + placing * count_of(nodes().shapes()) * depth_);
}

std::vector<double> TriangleColumns::block_from(std::span<const double> sums, int row, int ell,
                                                int m) const {
  const TriangleNodes& own = by_order_[ell / 2];
  std::vector<double> block(own.shapes().size());
  for (Index node = 0; node < count_of(nodes().shapes()); ++node) {
    const double sum = sums[node * depth_ + Index{row} * kFrameTerms + frame_index(ell, m)];
    if (ell == 0) block[node] = sum;
    if (ell == 0 || sum == 0) continue;
    const NodeRuns runs = own.interpolate(nodes().shapes()[node]);
    for (int run = 0; run < runs.count; ++run) {
      for (int i = 0; i < 4; ++i) block[runs.firsts[run] + i] += runs.weights[i][run] * sum;
    }
  }
  // With the measured Bℓm of docs/methods/estimators.md, B = Σ Bℓ0 Sℓ0 + √2 Σ Bℓm Sℓm.
  for (std::size_t node = 0; node < block.size() && m > 0; ++node) {
    block[node] *= std::numbers::sqrt2 / flatness_factor(own.shapes()[node], m);
  }
  return block;
}

std::vector<double> TriangleColumns::rows_from(std::span<const double> sums) const {
  std::vector<double> values;
  for (int i = 0; i < rows_ * placings(); ++i) {
    const auto own = sums.subspan(i % placings() * count_of(nodes().shapes()) * depth_);
    for (const int ell : kSightElls) {
      for (int m = 0; m <= ell; ++m) {
        std::ranges::copy(block_from(own, i / placings(), ell, m), std::back_inserter(values));
      }
    }
  }
  values.shrink_to_fit();
  return values;
}

std::vector<double> TriangleColumns::probed(const float* sums) const {
  constexpr double kQuadrupole = 0.4;
  std::vector<double> values(rows_);
  for (int row = 0; row < rows_; ++row) {
    const float* own = &sums[Index{row} * kFrameTerms];
    double sum = 0;
    for (Index node = 0; node < count_of(probe_); ++node, own += depth_) {
      sum += probe_[node] * (own[0] + kQuadrupole * own[frame_index(2, 0)]);
    }
    values[row] = sum;
  }
  return values;
}

}  // namespace skypoles::sampled
