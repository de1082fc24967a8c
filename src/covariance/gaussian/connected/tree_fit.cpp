#include "covariance/gaussian/connected/tree_fit.hpp"

#include <algorithm>

#include "core/maths/linear_power.hpp"
#include "covariance/gaussian/bispectrum/continuum.hpp"
#include "covariance/gaussian/quadrature.hpp"
#include "statistics/statistic.hpp"

namespace skypoles::gaussian {
namespace {

/// The fits take the bins below this, where perturbation theory holds, if there are any.
constexpr double kLargeScales = 0.12;

/// The clustering's multipoles on large scales, in a unit that is the same for each tracer.
Vec3 mean_clustering(const PowerModel& power) {
  Vec3 sum{};
  for (const PowerModel::Node& node : power.nodes()) {
    if (node.k > std::max(kLargeScales, power.nodes()[0].k)) break;
    sum = plus(sum, plus(node.poles, {power.noise(), 0, 0}, -1), static_cast<double>(node.modes));
  }
  return sum;
}

/// f / b1, from Kaiser's ratio of the quadrupole to the monopole.
double distortion_of(const Vec3& poles) {
  const double ratio = poles[0] > 0 ? std::clamp(poles[1] / poles[0], 0.0, 1.1) : 0;
  const auto [a, b] = std::pair(4.0 / 7 - ratio / 5, (4 - 2 * ratio) / 3);
  return (std::sqrt(b * b + 4 * a * ratio) - b) / (2 * a);
}

double kaiser_monopole(double bias, double f) { return square(bias + f / 3) + 4 * f * f / 45; }

/// The usual shape, times a running mean of the measured clustering over that. It is so smooth
/// because the kernels' long waves take its slope and curvature.
EvenTable smooth_linear_power(const PowerModel& power, double kaiser) {
  constexpr double kWidth = 0.3;
  constexpr double kEnoughModes = 200;
  const LinearPower usual(0.31);
  const std::vector<PowerModel::Node>& nodes = power.nodes();
  std::vector<double> ratios;
  ratios.reserve(nodes.size());
  for (const auto& node : nodes) ratios.push_back((node.poles[0] - power.noise()) / usual(node.k));
  return {std::log(1e-5), std::log(30.0), 1500, [&](double log_k) {
            const double k = std::clamp(std::exp(log_k), nodes.front().k, nodes.back().k);
            double sum = 0;
            double total = 0;
            for (std::size_t i = 0; i < nodes.size(); ++i) {
              const double width = (nodes[i].edges[1] - nodes[i].edges[0]) / nodes[i].k;
              const double distance = std::log(nodes[i].k / k) / std::max(kWidth, width);
              const double weight = width * std::exp(-square(distance) / 2) /
                                    (1 + fraction_of(kEnoughModes, nodes[i].modes));
              sum += weight * ratios[i];
              total += weight;
            }
            return total > 0 ? std::max(sum, 0.0) / total * usual(std::exp(log_k)) / kaiser : 0;
          }};
}

/// At a bin's mean k, with any length for a third side that is free.
double mean_bispectrum(const TreeLevel& tree, int tracer, std::span<const double> k) {
  std::vector<Node> thirds{{k.back(), 1}};
  if (k.size() == 2) {
    thirds = gauss_nodes<7>();
    for (auto& [third, weight] : thirds) {
      third = std::lerp(std::abs(k[0] - k[1]), k[0] + k[1], third);
      weight *= third / std::max(k[0], k[1]);
    }
  }
  double sum = 0;
  for (const auto& [third, weight] : thirds) {
    for (const Triangle& triangle : oriented_triangles({k[0], k[1], third}, weight)) {
      sum += triangle.weight * tree.bispectrum({tracer, tracer, tracer}, triangle.wavevectors());
    }
  }
  return sum;
}

/// Null unless it is of one tracer's bispectrum, with its shot noise removed.
const Multipole* monopole_of(const Spectrum& spectrum, int tracer) {
  for (const Multipole& multipole : spectrum.multipoles) {
    const Form form = form_of(spectrum, {multipole.name});
    if (form.tracers != std::vector(3, tracer) || !form.multipoles[0].is_monopole()) continue;
    return has_values(multipole.shot_noise.data(), spectrum.size()) ? &multipole : nullptr;
  }
  return nullptr;
}

/// Least squares, with about each bin's Gaussian variance. Gravity alone gives b2 / b1² of less
/// than 1, which settles it where B says little.
double fitted_quadratic(const CapModel& model, const Observable& measured, TreeLevel tree,
                        int tracer) {
  const TreeLevel without = tree;
  const double unit = tree.biases[tracer].quadratic = square(tree.biases[tracer].linear);
  const double volume = model.grid == nullptr ? model.box.volume() : model.grid->filled_volume();
  double fit = 0;
  double norm = 1;
  for (const Spectrum& spectrum : measured) {
    const Multipole* monopole = monopole_of(spectrum, tracer);
    for (Index bin = 0; monopole != nullptr && bin < spectrum.size(); ++bin) {
      const std::span<const double> k = spectrum.k(bin);
      if (!(std::ranges::max(k) <= std::max(kLargeScales, spectrum.k(0)[0]))) continue;
      double weight =
          static_cast<double>(spectrum.bins.counts[bin]) * volume / 2 / square(model.box.volume());
      for (const double side : {k[0], k[1], k.back()}) {
        weight /= model.powers.between(tracer, tracer, side).poles[0];
      }
      const double gravity = mean_bispectrum(without, tracer, k);
      const double slope = mean_bispectrum(tree, tracer, k) - gravity;
      fit += weight * slope * (monopole->values[bin] - gravity);
      norm += weight * slope * slope;
    }
  }
  return unit * fit / norm;
}

}  // namespace

TreeLevel fitted_tree(const CapModel& model, const Observable& measured) {
  // Surveys have growth rates within a fifth of this, and b2 takes up the error in b1.
  constexpr double kUsualRate = 0.8;
  constexpr double kUsualBias = 2;
  const Vec3 first = mean_clustering(model.powers.of_tracers(0, 0));
  const double distortion = distortion_of(first);
  const double bias = distortion < 0.12 ? kUsualBias : kUsualRate / distortion;
  const double f = distortion * bias;
  TreeLevel tree{
      smooth_linear_power(model.powers.of_tracers(0, 0), kaiser_monopole(bias, f)), f, {{bias}}};
  if (model.powers.fields().tracers == 2) {
    const double ratio = std::clamp(
        fraction_of(mean_clustering(model.powers.of_tracers(1, 1))[0], first[0]), 0.0, 100.0);
    tree.biases.push_back(
        {std::sqrt(std::max(ratio * kaiser_monopole(bias, f) - 4 * f * f / 45, 0.0)) - f / 3});
  }
  for (int tracer = 0; tracer < count_of(tree.biases); ++tracer) {
    tree.biases[tracer].quadratic = fitted_quadratic(model, measured, tree, tracer);
  }
  return tree;
}

}  // namespace skypoles::gaussian
