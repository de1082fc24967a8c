#pragma once

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <functional>
#include <vector>

#include "core/maths/bessel.hpp"
#include "observable/spectrum.hpp"

namespace skypoles::gaussian {

/// A point in (0, 1), and its weight in a mean.
struct Node {
  double place;
  double weight;
};

/// Gauss and Legendre's, ascending.
template <unsigned kCount>
std::vector<Node> gauss_nodes() {
  using Rule = boost::math::quadrature::gauss<double, kCount>;
  std::vector<Node> nodes;
  for (std::size_t i = 0; i < Rule::abscissa().size(); ++i) {
    const double offset = Rule::abscissa()[i] / 2;
    nodes.push_back({0.5 + offset, Rule::weights()[i] / 2});
    if (offset > 0) nodes.push_back({0.5 - offset, Rule::weights()[i] / 2});
  }
  std::ranges::sort(nodes, {}, &Node::place);
  return nodes;
}

/// The unit vector at a cosine μ from a pole, and so many turns about it.
inline Vec3 direction_about(const Vec3& pole, double mu, double turns) {
  const Vec3 first = perpendicular_to(pole);
  const std::complex<double> across = std::sqrt(1 - mu * mu) * rotation<double>(turns);
  return plus(plus(scaled(pole, mu), first, across.real()), cross(pole, first), across.imag());
}

/// ∫ k² dk
inline double shell_measure(const ShellBounds& shell) {
  return (std::pow(shell[1], 3) - std::pow(shell[0], 3)) / 3;
}

/// Points in k for waves out to a separation, with weights that add to 1 over the shell's modes.
inline std::vector<Node> shell_nodes(const ShellBounds& shell, double reach) {
  const double width = shell[1] - shell[0];
  const auto pieces = static_cast<Index>(width * reach / 6) + 1;
  std::vector<Node> nodes;
  for (Index piece = 0; piece < pieces; ++piece) {
    for (const auto& [place, weight] : gauss_nodes<7>()) {
      const double k = shell[0] + width * fraction_of(static_cast<double>(piece) + place, pieces);
      nodes.push_back({k, k * k * width * fraction_of(weight, pieces) / shell_measure(shell)});
    }
  }
  return nodes;
}

inline double shell_mean_square(const ShellBounds& shell, double reach,
                                const std::function<double(double)>& shape) {
  double sum = 0;
  for (const auto& [k, weight] : shell_nodes(shell, reach)) sum += weight * square(shape(k));
  return sum;
}

/// A shell's waves in separation, s ∫ k² shape(k) jℓ(k s) dk, at s = step, 2 step, and so on.
/// For a shape of 1 and a step under π/k, those of one order are orthonormal over all the steps.
inline std::vector<Bessels> shell_waves(const ShellBounds& shell, double step, Index steps,
                                        const std::function<double(double)>& shape) {
  const double unit = step * std::sqrt(2 * step / std::numbers::pi * shell_measure(shell));
  std::vector<Bessels> waves(steps);
  for (const auto& [k, weight] : shell_nodes(shell, step * static_cast<double>(steps))) {
    const double factor = unit * weight * shape(k);
    BesselWalk walk(k * step, k * step);
    for (Index n = 0; n < steps; ++n) {
      const Bessels j = walk.next();
      for (int ell = 0; ell <= kMaxEll; ++ell) {
        waves[n][ell] += factor * static_cast<double>(n + 1) * j[ell];
      }
    }
  }
  return waves;
}

/// The middle one of some shells' widths.
inline double usual_width(const std::vector<ShellBounds>& shells) {
  std::vector<double> widths(shells.size());
  std::ranges::transform(shells, widths.begin(),
                         [](const auto& edges) { return edges[1] - edges[0]; });
  std::ranges::sort(widths);
  return widths[widths.size() / 2];
}

}  // namespace skypoles::gaussian
