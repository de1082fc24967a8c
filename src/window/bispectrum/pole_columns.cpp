#include "window/bispectrum/pole_columns.hpp"

#include <cmath>
#include <functional>

namespace skypoles::sampled {

PoleColumns::PoleColumns(int rows, const NodeSpacing& spacing, int highest_sight)
    : rows_(rows), line_(spacing) {
  for (int sight = 0; sight <= highest_sight; sight += 2) {
    for (int first = 0; first <= kHighestSugiyamaOrder; ++first) {
      const int last = std::min(first + sight, kHighestSugiyamaOrder);
      for (int second = std::abs(first - sight); second <= last; second += 2) {
        add_pole(sugiyama_weight(first, second, sight));
      }
    }
  }
  depth_ = node_depth(rows, count_of(poles_));
}

// The weights K are orthogonal, so B = Σ B_K K / ⟨K²⟩.
void PoleColumns::add_pole(const Weight& weight) {
  for (const auto& [coefficient, legs] : weight.terms) {
    if (legs[0].direction.m() != 0 || legs[1].direction.m() < 0) continue;
    terms_.push_back({count_of(poles_), legs[1].direction,
                      frame_index(weight.ell, legs[2].sight.m()),
                      coefficient / weight.mean_square()});
  }
  poles_.push_back(weight.name);
}

Observable PoleColumns::theory() const {
  std::vector<double> k;
  for (int i = 0; i < line_.size(); ++i) {
    for (int j = 0; j < line_.size(); ++j) k.insert(k.end(), {line_[i], line_[j]});
  }
  Observable blocks;
  blocks.reserve(poles_.size());
  for (const std::string& name : poles_)
    blocks.push_back(theory_at_nodes(TheoryBasis::poles, name, k));
  return blocks;
}

void PoleColumns::sample(const Sides& sides, std::span<const Sight> rows, Sample& sample) const {
  auto& [k1, k2, values] = sample;
  k1 = length(sides[1]);
  k2 = length(sides[2]);
  const double cosine =
      k1 * k2 > 0 ? std::clamp(dot(sides[1], sides[2]) / (k1 * k2), -1.0, 1.0) : 0;
  const Vec3 second{cosine, std::sqrt(1 - square(cosine)), 0};
  const Frame frame(sides[1], sides[2]);
  std::array<FrameSight, kMostRows> moments;
  std::ranges::transform(rows, moments.begin(), std::cref(frame));
  std::fill_n(values.begin(), depth_, 0.0F);
  for (const FrameTerm& term : terms_) {
    const auto factor = static_cast<float>(term.factor * term.second(second));
    for (int row = 0; row < rows_; ++row) {
      values[row * count_of(poles_) + term.pole] += factor * moments[row][term.sight];
    }
  }
}

void PoleColumns::add(const Sample& sample, float* sums) const {
  const auto& [k1, k2, values] = sample;
  const Stencil down = line_.centred_stencil(k1);
  const Stencil along = line_.centred_stencil(k2);
  std::array<NodeRun, 4> runs;
  for (int i = 0; i < 4; ++i) {
    runs[i] = {(down.first + i) * line_.size() + along.first, along.weights};
    for (float& weight : runs[i].weights) weight *= down.weights[i];
  }
  add_to_nodes(runs, std::span(values).first(depth_), sums);
}

std::vector<double> PoleColumns::rows_from(std::span<const double> sums) const {
  const Index nodes = square(Index{line_.size()});
  std::vector<double> values(rows_ * count_of(poles_) * nodes);
  for (Index i = 0; i < count_of(values); ++i) values[i] = sums[i % nodes * depth_ + i / nodes];
  return values;
}

}  // namespace skypoles::sampled
