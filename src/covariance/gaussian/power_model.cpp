#include "covariance/gaussian/power_model.hpp"

#include <cmath>
#include <numeric>

#include "core/maths/harmonics.hpp"
#include "core/refuse.hpp"

namespace skypoles::gaussian {
namespace {

using Poles = std::array<double, 3>;

const Multipole* multipole_of_order(const Spectrum& power, int ell) {
  const auto found = std::ranges::find(power.multipoles, ell, &Multipole::ell);
  return found == power.multipoles.end() ? nullptr : &*found;
}

/// Solves overlaps · x = means by elimination. An order that the shell's directions cannot tell
/// from the lower ones is given nothing.
Poles solve_for_poles(std::array<Poles, 3> overlaps, Poles means, double least_part) {
  const auto is_known = [&](int i) { return overlaps[i][i] * (4 * i + 1) > least_part; };
  for (int i = 0; i < 3; ++i) {
    for (int j = i + 1; j < 3 && is_known(i); ++j) {
      const double factor = overlaps[j][i] / overlaps[i][i];
      overlaps[j] = plus(overlaps[j], overlaps[i], -factor);
      means[j] -= factor * means[i];
    }
  }
  Poles poles{};
  for (int i = 2; i >= 0; --i) {
    if (is_known(i)) poles[i] = (means[i] - dot(overlaps[i], poles)) / overlaps[i][i];
  }
  return poles;
}

}  // namespace

PowerModel::PowerModel(const Spectrum& power, double noise)
    : noise_(noise), is_cross_(power.tracers == "12") {
  for (Index bin = 0; bin < power.size(); ++bin) {
    const Index modes = power.bins.counts[bin];
    if (modes > 0) nodes_.push_back({bin, power.edges(bin, 0), power.k(bin)[0], modes});
  }
  for (int i = 0; i < 3; ++i) {
    const Multipole* multipole = multipole_of_order(power, 2 * i);
    is_measured_[i] = multipole != nullptr;
    if (multipole == nullptr) continue;
    for (Node& node : nodes_) {
      node.poles[i] = multipole->values[node.bin] + multipole->shot_noise[node.bin];
    }
  }
  if (!is_measured_[0] || nodes_.empty()) {
    refuse("a Gaussian covariance is made from P0, which was not measured");
  }
  for (const Node& node : nodes_) {
    if ((node.poles[0] > 0 || is_cross_) && std::isfinite(dot(node.poles, node.poles))) continue;
    refuse("at k = {:.4g}, P is not finite, or P0 with its shot noise is not positive", node.k);
  }
  find_slopes();
}

void PowerModel::find_slopes() {
  for (Index i = 0; i < count_of(nodes_) && nodes_.size() > 1 && !is_cross_; ++i) {
    const Node& below = nodes_[std::max<Index>(i - 1, 0)];
    const Node& above = nodes_[std::min(i + 1, count_of(nodes_) - 1)];
    const double steepest = 0.9 / (nodes_[i].edges[1] - nodes_[i].edges[0]);  // Still positive
    nodes_[i].slope = std::clamp(std::log(above.poles[0] / below.poles[0]) / (above.k - below.k),
                                 -steepest, steepest);
  }
}

void PowerModel::unmix(std::span<const Mixing> by_bin, double least_part) {
  for (Node& node : nodes_) {
    if (node.bin >= count_of(by_bin)) break;
    auto [overlaps, kept] = by_bin[node.bin];
    for (int i = 0; i < 9; ++i) {
      if (!is_measured_[i / 3] || !is_measured_[i % 3]) overlaps[i / 3][i % 3] = 0;
    }
    const Poles raw = scaled(node.poles, 1 / kept);
    const Poles poles = solve_for_poles(overlaps, {raw[0], raw[1] / 5, raw[2] / 9}, least_part);
    node.poles = poles[0] > 0 || is_cross_ ? poles : Poles{raw[0], 0, 0};
  }
  find_slopes();
}

void PowerModel::follow(const PowerModel& first, const PowerModel& second) {
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    nodes_[i].slope = std::midpoint(first.nodes_[i].slope, second.nodes_[i].slope);
  }
}

TotalPower PowerModel::operator()(double k) const {
  const auto above = std::ranges::upper_bound(nodes_, k * (1 + kEdgeTolerance), {},
                                              [](const Node& node) { return node.edges[0]; });
  if (above == nodes_.begin()) return {nodes_.front().poles, noise_, is_cross_};
  const Node& node = *std::prev(above);
  if (k < kmax()) {
    return {scaled(node.poles, 1 + node.slope * (std::min(k, node.edges[1]) - node.k)), noise_,
            is_cross_};
  }
  const double fall = node.k / k * std::sqrt(node.k / k);
  return {plus(scaled(node.poles, fall), {noise_, 0, 0}, 1 - fall), noise_, is_cross_};
}

std::vector<double> PowerModel::floored_bins(const ShellBounds& range) const {
  constexpr int kSteps = 20;
  std::vector<double> found;
  for (const Node& node : nodes_) {
    if (node.k < range[0] || node.k > range[1]) continue;
    const TotalPower power{node.poles, noise_};
    bool is_floored = false;
    for (int i = 0; i <= kSteps; ++i) {
      is_floored =
          is_floored || power.sum_at(fraction_of(i, kSteps)) < power.at(fraction_of(i, kSteps));
    }
    if (is_floored) found.push_back(node.k);
  }
  return found;
}

}  // namespace skypoles::gaussian
