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
}

int NodeLine::below(double k) const {
  int node = 0;
  for (int count = size(); count > 1; count -= count / 2) {
    node += k_[node + count / 2] <= k ? count / 2 : 0;
  }
  return node;
}

Stencil NodeLine::stencil(double k, int first, int count) const {
  Stencil stencil{first, count};
  for (int i = 0; i < count; ++i) {
    double product = 1;
    double norm = 1;
    for (int j = 0; j < count; ++j) {
      if (j == i) continue;
      product *= k - k_[first + j];
      norm *= k_[first + i] - k_[first + j];
    }
    stencil.weights[i] = static_cast<float>(product / norm);
  }
  return stencil;
}

Stencil NodeLine::centred_stencil(double k) const {
  return stencil(std::min(k, k_.back()), std::clamp(below(k) - 1, 0, size() - 4), 4);
}

TriangleNodes::TriangleNodes(const NodeSpacing& spacing, double longest_reach, int least_openings)
    : line_(spacing), fans_(square(Index{line_.size()})) {
  constexpr double kShortOfFlat = 0.2;  // In steps
  NodeSpacing longest = spacing;
  longest.fine_reach = longest_reach;
  for (int i = 0; i < line_.size() - 2; ++i) {
    for (int j = std::max(i - 1, 0); j < line_.size(); ++j) {
      const double wanted = steps_between(longest, line_[j], line_[j] + line_[i]);
      const int count = std::max(static_cast<int>(std::lround(wanted)) + 1, least_openings);
      const double steps = count - 1 + kShortOfFlat;
      fans_[i * line_.size() + j] = {static_cast<int>(shapes_.size()), count,
                                     static_cast<float>(steps)};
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

std::span<const NodeRun> TriangleNodes::interpolate(const Shape& shape, Runs& room) const {
  const auto [shortest, middle] = stencils(shape);
  const auto opening = static_cast<float>(shape.opening);
  NodeRun* run = room.data();
  for (int i = 0; i < shortest.count; ++i) {
    for (int j = 0; j < 4; ++j) {
      const Fan& fan = fans_[(shortest.first + i) * line_.size() + middle.first + j];
      const int first = std::clamp(static_cast<int>(opening * fan.steps) - 1, 0, fan.count - 4);
      const float x = opening * fan.steps - static_cast<float>(first);
      const float low = shortest.weights[i] * middle.weights[j] * x * (x - 1) / 2;
      const float high = shortest.weights[i] * middle.weights[j] * (x - 2) * (x - 3) / 2;
      constexpr float kThird = 1.0F / 3;
      *run++ = {fan.first + first,
                {high * (1 - x) * kThird, high * x, low * (3 - x), low * (x - 2) * kThird}};
    }
  }
  return {room.data(), run};
}

}  // namespace skypoles::sampled
