#include "window/bispectrum/pole_columns.hpp"

#include <cmath>
#include <functional>

namespace skypoles::sampled {

namespace {

/// Sℓm(cos θ, sin θ, 0), over sin θ if m is odd, by descending powers of cos θ.
std::array<double, kHighestSugiyamaOrder + 1> in_cosine(const Harmonic& harmonic) {
  std::array<double, kHighestSugiyamaOrder + 1> polynomial{};
  for (const auto& [powers, coefficient] : harmonic.monomials()) {
    const int squares = powers[1] / 2;  // Of the sine, each of which is 1 − cos²
    double term = coefficient;
    for (int i = 0; i <= squares && powers[2] == 0; ++i) {
      polynomial[kHighestSugiyamaOrder - powers[0] - 2 * i] += term;
      term *= fraction_of(i - squares, i + 1);
    }
  }
  return polynomial;
}

}  // namespace

PoleColumns::PoleColumns(int rows, const NodeSpacing& spacing, int highest_sight)
    : rows_(rows), line_(spacing), highest_sight_(highest_sight) {
  for (int sight = 0; sight <= highest_sight; sight += 2) {
    for (int first = 0; first <= kHighestSugiyamaOrder; ++first) {
      const int last = std::min(first + sight, kHighestSugiyamaOrder);
      for (int second = std::abs(first - sight); second <= last; second += 2) {
        add_pole(sugiyama_weight(first, second, sight));
      }
    }
  }
}

// The weights K are orthogonal, so B = Σ B_K K / ⟨K²⟩.
void PoleColumns::add_pole(const Weight& weight) {
  const Index lane = count_of(poles_) % kNodePadding;
  if (lane == 0) factors_.emplace_back();
  for (const auto& [coefficient, legs] : weight.terms) {
    if (legs[0].direction.m() != 0 || legs[1].direction.m() < 0) continue;
    auto& factors = factors_.back()[frame_index(weight.ell, legs[2].sight.m())];
    const auto polynomial = in_cosine(legs[1].direction);
    for (std::size_t i = 0; i < polynomial.size(); ++i) {
      factors[i][lane] = static_cast<float>(polynomial[i] * coefficient / weight.mean_square());
    }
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
  for (const std::string& name : poles_) {
    blocks.push_back(theory_at_nodes(TheoryBasis::poles, name, k));
  }
  return blocks;
}

void PoleColumns::sample(const Sides& sides, std::span<const Sight> rows, Sample& sample) const {
  auto& [k1, k2, values] = sample;
  k1 = length(sides[1]);
  k2 = length(sides[2]);
  const double cosine =
      k1 * k2 > 0 ? std::clamp(dot(sides[1], sides[2]) / (k1 * k2), -1.0, 1.0) : 0;
  std::array<float, Index{kMostRows} * kFrameTerms> moments;
  to_frame({sides[1], sides[2], static_cast<float>(std::sqrt(1 - square(cosine))), highest_sight_},
           rows, moments.data());
  combine_moments(factors_, static_cast<float>(cosine), frame_index(highest_sight_ + 2, 0),
                  std::span(moments).first(rows.size() * kFrameTerms), values.data());
}

void PoleColumns::add(const Sample& sample, float* sums) const {
  const auto& [k1, k2, values] = sample;
  const Stencil down = line_.centred_stencil(k1);
  const Stencil along = line_.centred_stencil(k2);
  NodeRuns runs;
  runs.count = 4;
  for (int i = 0; i < 4; ++i) {
    runs.firsts[i] = (down.first + i) * line_.size() + along.first;
    for (int j = 0; j < 4; ++j) runs.weights[j][i] = down.weights[i] * along.weights[j];
  }
  add_to_nodes(runs, std::span(values).first(depth()), sums);
}

std::vector<double> PoleColumns::rows_from(std::span<const double> sums) const {
  const Index nodes = square(Index{line_.size()});
  std::vector<double> values(rows_ * count_of(poles_) * nodes);
  for (Index i = 0; i < count_of(values); ++i) {
    const auto [row, pole] = std::div(i / nodes, count_of(poles_));
    values[i] = sums[i % nodes * depth() + row * row_length() + pole];
  }
  return values;
}

}  // namespace skypoles::sampled
