#include "mesh/mesh_error.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace skypoles {

namespace {

/// One component of the modes of a shell is spread evenly from 0 to k. So many steps sample it.
constexpr int kBandSteps = 24;

double theta_at(int step, double cell, const Sensitivity& bin) {
  return bin.k * cell * (step + 0.5) / kBandSteps;
}

template <class Function>
double shell_mean(double cell, const Sensitivity& bin, Function of_theta) {
  double sum = 0;
  for (int step = 0; step < kBandSteps; ++step) sum += of_theta(theta_at(step, cell, bin));
  return sum / kBandSteps;
}

}  // namespace

// The three axes alias alike. An alias scatters a bin at first order, and adds its own power.
double aliasing_error(const FlatKernel& kernel, double cell, const Sensitivity& bin) {
  const double variance =
      3 * shell_mean(cell, bin, [&](double theta) { return kernel.aliasing(theta); });
  return bin.scatter * std::sqrt(variance) + bin.bias * variance;
}

// Rounding in the cells is white, so it grows where the kernel's spectrum is divided out. The
// constants bound what benchmarks/accuracy.py finds.
double rounding_error(const FlatKernel& kernel, double cell, const Sensitivity& bin, int ell) {
  constexpr double kRounding = 6e-8;
  const double growth = 1 / kernel.bare_spectrum(bin.k * cell);
  return kRounding * (bin.scatter * (2 + ell / 2.0 + growth / 2) + 2 * bin.bias);
}

// Each addition rounds the cell's sum, which grows faster than its noise does.
double crowding_of(double objects, double alike) {
  return std::sqrt((1 + objects / 4) * (1 + alike));
}

// Two objects half a cell apart leave out the nearest alias, which is counted by itself.
NodeError::NodeError(const FlatKernel& kernel, double cell, const Sensitivity& bin) : bin_(bin) {
  const int reach = kernel.reach();
  const int nodes = kernel.width() + 2 * reach;
  std::vector<double> weights(std::size_t{2} * nodes);
  for (int half = 0; half < 2; ++half) {
    const FlatKernel::PerCell own = kernel.weights(0.75 - 0.5 * half);
    for (int i = 0; i < kernel.width(); ++i) {
      for (int j = -reach; j <= reach; ++j) {
        weights[2 * (reach + i + j) + half] += own[i] * kernel.taps()[std::abs(j)];
      }
    }
  }
  const double first = kernel.offset(-reach, 0.75);
  for (int i = 0; i < 2 * nodes; ++i) offsets_.push_back((first + i / 2.0) * cell);
  for (int step = 0; step < kBandSteps; ++step) {
    const std::complex<double> turn = std::polar(1.0, theta_at(step, cell, bin) / 2);
    std::complex<double> wave = 1;
    auto& shares = shares_.emplace_back();
    for (const double weight : weights) shares.push_back(weight * (wave = times(wave, turn)));
    const auto scale = 1.0 / std::accumulate(shares.begin(), shares.end(), std::complex(0.0));
    for (std::complex<double>& share : shares) share = times(share, scale);
  }
}

// Across the line of sight, a harmonic turns at most as exp(±iℓφ) does, with tan φ =
// offset/distance.
double NodeError::at(double distance, int ell, bool has_odd_orders) const {
  std::vector<std::complex<double>> harmonic;
  for (const double offset : offsets_) {
    const std::complex<double> turn =
        std::complex(distance, offset) / std::sqrt(square(distance) + square(offset));
    std::complex<double>& power = harmonic.emplace_back(1);
    for (int i = 0; i < ell; ++i) power = times(power, turn);
  }
  double variance = 0;
  double bias = 0;
  std::array<double, 2> sums{};
  for (const auto& shares : shares_) {
    std::array<double, 2> errors{-1, 0};  // Of size, and of phase
    for (std::size_t i = 0; i < shares.size(); ++i) {
      errors[0] += shares[i].real() * harmonic[i].real();
      errors[1] += shares[i].imag() * harmonic[i].imag();
    }
    variance += (square(errors[0]) + square(errors[1])) / kBandSteps;
    sums = {sums[0] + errors[0] / kBandSteps, sums[1] + errors[1] / kBandSteps};
    // The partial sums are the biases of the lower shells, which have fewer modes.
    bias = std::max(bias, std::abs(sums[0]) + (has_odd_orders ? std::abs(sums[1]) : 0));
  }
  return bin_.scatter * std::sqrt(variance) + bin_.bias * bias;
}

}  // namespace skypoles
