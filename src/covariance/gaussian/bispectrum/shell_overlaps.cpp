#include "covariance/gaussian/bispectrum/shell_overlaps.hpp"

#include <algorithm>
#include <cmath>

#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {
namespace {

/// They start within both the survey's size and a shell's range, and end beyond the survey.
std::array<double, kLineNodes> line_nodes(const SurveyGrid& grid, double width) {
  const double size = std::cbrt(grid.filled_volume());
  const double first = std::min(size / 7, 1.2 / width);
  const double growth = std::pow(2.5 * size / first / kLineReach, 1.0 / square(kLineReach - 1));
  std::array<double, kLineNodes> nodes{};
  for (int i = 1; i <= kLineReach; ++i) {
    nodes[kLineReach + i] = first * i * std::pow(growth, square(i - 1));
    nodes[kLineReach - i] = -nodes[kLineReach + i];
  }
  return nodes;
}

/// φ is ∫ k exp(i k s) dk, halfway between steps. At steps under 2π/k, the shells' are orthonormal.
std::vector<std::complex<double>> line_wave(const ShellBounds& shell, double step, Index steps) {
  const double unit = std::sqrt(step / kTwoPi / shell_measure(shell));
  std::vector<std::complex<double>> wave;
  for (Index n = 0; n < steps; ++n) {
    const double s = step * (static_cast<double>(n) + 0.5);
    const auto primitive = [&](double k) {
      return std::polar(1.0, k * s) * std::complex(1 / s, -k) / s;
    };
    wave.push_back(unit * (primitive(shell[1]) - primitive(shell[0])));
  }
  return wave;
}

/// A chord passes above a convex curve. With these values along one line, their means agree. The
/// middle node may be at a cusp.
std::vector<double> for_chords(const std::vector<double>& values, std::span<const double> nodes,
                               Index stride) {
  std::vector<double> lowered = values;
  for (Index n = 0; n < count_of(values); ++n) {
    const Index node = n / stride % kLineNodes;
    if (node % kLineReach == 0) continue;
    const auto [left, right] =
        std::pair(nodes[node] - nodes[node - 1], nodes[node + 1] - nodes[node]);
    const double bend =
        (values[n + stride] - values[n]) / right - (values[n] - values[n - stride]) / left;
    lowered[n] -= bend * (left * left - left * right + right * right) / (left + right) / 6;
  }
  return lowered;
}

}  // namespace

ShellOverlaps::ShellOverlaps(const CapModel& model, const Shells& shells, double width)
    : shells_(shells.size()),
      nodes_(line_nodes(*model.grid, width)),
      profile_(model.crew, *model.grid, 2 * nodes_.back()),
      weights_(square(shells_)) {
  find_weights(shells);
  find_correlations();
  for (int n = 0; n <= kLineReach; ++n) {
    const double s = std::numbers::sqrt2 * nodes_[kLineReach + n];
    const double reach = width * nodes_[kLineReach + n] / 2;
    const double weight =
        (n == 0 ? nodes_[kLineReach + 1] : nodes_[kLineReach + n] - nodes_[kLineReach + n - 1]) *
        (n == 0 ? 0.5 : square(std::sin(reach) / reach)) * profile_({s, s, s}, 0.5);
    for (int ell = 0; ell <= kMaxEll; ell += 2) {
      sight_correlations_[ell] += weight * profile_.sight_correlation(s, ell);
    }
  }
  for (int ell = kMaxEll; ell >= 0; --ell) sight_correlations_[ell] /= sight_correlations_[0];
}

void ShellOverlaps::find_weights(const Shells& shells) {
  const double step = std::min(std::numbers::pi / shells.kmax(), nodes_[kLineReach + 1] / 4);
  const auto steps = static_cast<Index>(nodes_.back() / step);
  std::vector<std::vector<std::complex<double>>> waves;
  for (const ShellBounds& shell : shells.bounds()) waves.push_back(line_wave(shell, step, steps));
  for (Index pair = 0; pair < square(shells_); ++pair) {
    std::array<std::complex<double>, kLineReach + 1> sums{};
    double beyond = pair / shells_ == pair % shells_ ? 0.5 : 0;
    for (Index n = 0, node = 0; n < steps; ++n) {
      const double s = step * (static_cast<double>(n) + 0.5);
      const double* ends =
          &nodes_[kLineReach + (node += s > nodes_[kLineReach + node + 1] ? 1 : 0)];
      const std::complex<double> product =
          times(waves[pair / shells_][n], std::conj(waves[pair % shells_][n]));
      sums[node] += product * ((ends[1] - s) / (ends[1] - ends[0]));
      sums[node + 1] += product * ((s - ends[0]) / (ends[1] - ends[0]));
      beyond -= product.real();
    }
    sums.back() += beyond;
    for (int node = 0; node <= kLineReach; ++node) {
      for (const int sign : {-1, 1}) {
        const Index place = kLineReach + Index{sign} * node;
        weights_[pair].real[place] += static_cast<float>(sums[node].real());
        weights_[pair].imaginary[place] += static_cast<float>(sign * sums[node].imag());
      }
    }
  }
}

/// Each is the greater for two profiles along one line, since one may happen to give 0.
void ShellOverlaps::find_correlations() {
  correlations_.resize(square(shells_));
  for (const double power : {1, 2}) {
    std::vector<double> sizes(square(shells_));
    for (Index node = 0; node < kLineNodes; ++node) {
      const double s = std::abs(nodes_[node]);
      const double profile = std::pow(profile_({0, s, s}, 0.5), power);
      for (Index pair = 0; pair < count_of(sizes); ++pair) {
        sizes[pair] += profile * weights_[pair].real[node];
      }
    }
    for (Index pair = 0; pair < count_of(sizes); ++pair) {
      const double unit =
          std::sqrt(sizes[pair / shells_ * (shells_ + 1)] * sizes[pair % shells_ * (shells_ + 1)]);
      correlations_[pair] = std::max(correlations_[pair], std::abs(sizes[pair]) / unit);
    }
  }
}

LineTriples ShellOverlaps::roots(const Vec3& azimuths, double clustered) const {
  const Vec3 cosines{std::cos(azimuths[1] - azimuths[2]), std::cos(azimuths[2] - azimuths[0]),
                     std::cos(azimuths[0] - azimuths[1])};
  std::array<std::array<Vec3, kLineNodes>, kLineNodes> distances{};  // Between the other two lines'
  for (Index i = 0; i < square(kLineNodes); ++i) {
    const auto [a, b] = std::pair(nodes_[i / kLineNodes], nodes_[i % kLineNodes]);
    for (int line = 0; line < 3; ++line) {
      distances[i / kLineNodes][i % kLineNodes][line] =
          std::sqrt(std::max(a * a + b * b - 2 * a * b * cosines[line], 0.0));
    }
  }
  std::vector<double> values(kLineNodes * square(kLineNodes));
  for (Index n = count_of(values) / 2; n < count_of(values); ++n) {
    const auto [i, j, k] =
        std::array{n / square(kLineNodes), n / kLineNodes % kLineNodes, n % kLineNodes};
    values[n] = values[count_of(values) - 1 - n] =
        profile_({distances[j][k][0], distances[i][k][1], distances[i][j][2]}, clustered);
  }
  for (const Index stride : {Index{1}, kLineNodes, square(kLineNodes)}) {
    values = for_chords(values, nodes_, stride);
  }
  LineTriples roots{};
  for (Index n = kLineReach * square(kLineNodes); n < count_of(values); ++n) {
    roots[n / square(kLineNodes) - kLineReach][n / kLineNodes % kLineNodes][n % kLineNodes] =
        static_cast<float>(std::sqrt(std::max(values[n], 0.0)));
  }
  return roots;
}

LineTriples in_order(const LineTriples& roots, const Int3& order) {
  LineTriples turned{};
  std::array<Index, 3> old{};
  for (Index i = 0; i < (kLineReach + 1) * square(kLineNodes); ++i) {
    const std::array own{i / square(kLineNodes), i / kLineNodes % kLineNodes, i % kLineNodes};
    for (int line = 0; line < 3; ++line) {
      old[order[line]] = own[line] - (line == 0 ? 0 : kLineReach);
    }
    const Index sign = old[0] < 0 ? -1 : 1;
    turned[own[0]][own[1]][own[2]] =
        roots[sign * old[0]][kLineReach + sign * old[1]][kLineReach + sign * old[2]];
  }
  return turned;
}

}  // namespace skypoles::gaussian
