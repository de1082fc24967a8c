#pragma once

#include <array>
#include <vector>

#include "window/bispectrum/draw_loops.hpp"

namespace skypoles::sampled {

/// How far apart a theory's nodes are in the length of a side. They crowd at the spectrum's
/// turnover, are even through the baryon wiggles, and spread out where little weight goes.
struct NodeSpacing {
  double step;
  double first;       ///< The lowest node
  double fine_reach;  ///< Beyond which they spread out
  double last;        ///< Beyond which the theory is taken as constant

  [[nodiscard]] double at(double k) const;
};

/// The weights of up to four adjacent nodes in an interpolation.
struct Stencil {
  int first = 0;
  int count = 4;
  std::array<float, 4> weights{};
};

/// Nodes along one side.
class NodeLine {
 public:
  explicit NodeLine(const NodeSpacing& spacing);

  [[nodiscard]] int size() const { return static_cast<int>(k_.size()); }
  [[nodiscard]] double operator[](int node) const { return k_[node]; }
  /// The last node that is not above k, or else the first.
  [[nodiscard]] int below(double k) const;

  /// Lagrange's weights.
  [[nodiscard]] Stencil stencil(double k, int first, int count) const;
  /// On the two nodes to either side, where there are such.
  [[nodiscard]] Stencil centred_stencil(double k) const;

 private:
  /// For each node of a stencil, the product of k's distances from the others.
  [[nodiscard]] std::array<double, 4> products(double k, int first, int count) const;

  std::vector<double> k_;
  double per_slot_ = 0;     ///< Slots are equal steps of k, each with one node at most
  std::vector<int> slots_;  ///< The last node that is not above each one's start
  std::vector<std::array<double, 4>> inverse_norms_;  ///< Of each stencil, by [first][count − 1]
};

/// A triangle with the sides k1 = k2 + opening · k3, where k1 ≥ k2 ≥ k3 and so 0 ≤ opening ≤ 1. A
/// bispectrum is smooth in these, even as k3 vanishes. A node's k3 may be a little above its k2.
struct Shape {
  double k3;
  double k2;
  double opening;
};

/// Nodes among triangles, all of which close, and cubic interpolation between them.
class TriangleNodes {
 public:
  /// The longest side is followed finely as far as `longest_reach`.
  TriangleNodes(const NodeSpacing& spacing, double longest_reach, int least_openings);

  [[nodiscard]] const std::vector<Shape>& shapes() const { return shapes_; }

  /// The weights that interpolate at a shape.
  [[nodiscard]] NodeRuns interpolate(const Shape& shape) const;

 private:
  /// The nodes of each k3 and k2, in equal steps of the opening. None is quite flat.
  struct Fans {
    std::vector<int> firsts;
    std::vector<float> steps;  ///< From 0 to 1
  };

  [[nodiscard]] std::array<Stencil, 2> stencils(const Shape& shape) const;

  NodeLine line_;
  Fans fans_;  ///< [node of k3][node of k2]
  std::vector<Shape> shapes_;
};

}  // namespace skypoles::sampled
