#include "window/bispectrum/nodes.hpp"

#include <algorithm>
#include <cmath>

namespace skypoles::sampled {

namespace {

/// The steps from one wavenumber to another, and a part of one.
double steps_between(const NodeSpacing& spacing, double from, double to) {
  constexpr int kPieces = 32;
  double steps = 0;
  for (int piece = 0; piece < kPieces; ++piece) {
    steps += (to - from) / kPieces / spacing.at(std::lerp(from, to, (piece + 0.5) / kPieces));
  }
  return steps;
}

}  // namespace

// A node is under twice the last, so that a triangle of two of the one and one of the other closes.
double NodeSpacing::at(double k) const {
  constexpr double kLastWiggle = 0.25;
  const double fine =
      std::min(0.44 * std::sqrt(k * step), step * square(std::max(k / kLastWiggle, 1.0)));
  return std::min(0.7 * k, fine + 0.55 * std::max(k - fine_reach, 0.0));
}

NodeLine::NodeLine(const NodeSpacing& spacing) : k_{spacing.first} {
  while (k_.back() < spacing.last) k_.push_back(k_.back() + spacing.at(k_.back()));
  for (int i = 1; i < size(); ++i) per_slot_ = std::max(per_slot_, 1.01 / (k_[i] - k_[i - 1]));
  for (int i = 0; i < size(); ++i) {
    const double next = i + 1 < size() ? k_[i + 1] : k_[i] + 1 / per_slot_;
    slots_.resize(static_cast<Index>(next * per_slot_) + 1, i);
  }
  for (int first = 0; first + 4 <= size(); ++first) {
    for (int count = 1; count <= 4; ++count) {
      std::array<double, 4>& own = inverse_norms_.emplace_back();
      for (int i = 0; i < count; ++i) own[i] = 1 / products(k_[first + i], first, count)[i];
    }
  }
}

int NodeLine::below(double k) const {
  const int node = slots_[static_cast<Index>(std::min(k, k_.back()) * per_slot_)];
  return node + (node + 1 < size() && k_[node + 1] <= k ? 1 : 0);
}

std::array<double, 4> NodeLine::products(double k, int first, int count) const {
  const auto from = [&](int i) { return i < count ? k - k_[first + i] : 1; };
  const auto [a, b, c, d] = std::array{from(0), from(1), from(2), from(3)};
  return {b * (c * d), a * (c * d), (a * b) * d, (a * b) * c};
}

Stencil NodeLine::stencil(double k, int first, int count) const {
  const std::array<double, 4> own = products(k, first, count);
  const std::array<double, 4>& inverse_norms = inverse_norms_[4 * first + count - 1];
  Stencil stencil{first, count};
  for (int i = 0; i < 4; ++i) stencil.weights[i] = static_cast<float>(own[i] * inverse_norms[i]);
  return stencil;
}

Stencil NodeLine::centred_stencil(double k) const {
  return stencil(std::min(k, k_.back()), std::clamp(below(k) - 1, 0, size() - 4), 4);
}

TriangleNodes::TriangleNodes(const NodeSpacing& spacing, double longest_reach, int least_openings)
    : line_(spacing) {
  fans_.firsts.resize(square(Index{line_.size()}));
  fans_.steps.resize(fans_.firsts.size());
  constexpr double kShortOfFlat = 0.2;  // In steps
  NodeSpacing longest = spacing;
  longest.fine_reach = longest_reach;
  for (int i = 0; i < line_.size() - 2; ++i) {
    for (int j = std::max(i - 1, 0); j < line_.size(); ++j) {
      const double wanted = steps_between(longest, line_[j], line_[j] + line_[i]);
      const int count = std::max(static_cast<int>(std::lround(wanted)) + 1, least_openings);
      const double steps = count - 1 + kShortOfFlat;
      fans_.firsts[i * line_.size() + j] = static_cast<int>(shapes_.size());
      fans_.steps[i * line_.size() + j] = static_cast<float>(steps);
      for (int a = 0; a < count; ++a) shapes_.push_back({line_[i], line_[j], a / steps});
    }
  }
}

// Near k2 = k3 the stencils lean apart, so that k3's nodes pass k2's by one at most.
std::array<Stencil, 2> TriangleNodes::stencils(const Shape& shape) const {
  const int size = line_.size();
  const double k2 = std::min(shape.k2, line_[size - 1]);
  const double k3 = std::min(shape.k3, line_[size - 3]);
  const int i = line_.below(k3);
  const int j = line_.below(k2);
  const int first = std::clamp(j <= i + 1 ? j : j - 1, 0, size - 4);
  const int last = std::min(std::max(i + 2, 3), first + 1);
  return {line_.stencil(k3, std::max(last - 3, 0), std::min(last + 1, 4)),
          line_.stencil(k2, first, 4)};
}

NodeRuns TriangleNodes::interpolate(const Shape& shape) const {
  constexpr float kThird = 1.0F / 3;
  const std::array<Stencil, 2> both = stencils(shape);
  const Stencil& shortest = both[0];
  const Stencil& middle = both[1];
  const auto opening = static_cast<float>(shape.opening);
  NodeRuns runs;
  runs.count = 4 * shortest.count;
  for (int i = 0; i < shortest.count; ++i) {
    const Index fan = (shortest.first + i) * line_.size() + middle.first;
    const int* firsts = &fans_.firsts[fan];
    const float* steps = &fans_.steps[fan];
#pragma omp simd
    for (int j = 0; j < 4; ++j) {
      const int last = static_cast<int>(steps[j]) - 3;
      const int below = static_cast<int>(opening * steps[j]) - 1;
      const int above_0 = below < 0 ? 0 : below;
      const int first = above_0 > last ? last : above_0;
      const float x = opening * steps[j] - static_cast<float>(first);
      const float low = shortest.weights[i] * middle.weights[j] * x * (x - 1) / 2;
      const float high = shortest.weights[i] * middle.weights[j] * (x - 2) * (x - 3) / 2;
      runs.firsts[4 * i + j] = firsts[j] + first;
      runs.weights[0][4 * i + j] = high * (1 - x) * kThird;
      runs.weights[1][4 * i + j] = high * x;
      runs.weights[2][4 * i + j] = low * (3 - x);
      runs.weights[3][4 * i + j] = low * (x - 2) * kThird;
    }
  }
  return runs;
}

}  // namespace skypoles::sampled
