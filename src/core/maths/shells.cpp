#include "core/maths/shells.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace skypoles {

Shells::Shells(std::vector<double> edges) : edges_(std::move(edges)) {
  for (const double edge : edges_) {
    // The floor keeps q = 0 out of a shell that starts at zero.
    starts_.push_back(
        std::max(square(edge * (1 - kEdgeTolerance)), std::numeric_limits<double>::min()));
  }
}

double Shells::whole_bins(double kmin, double kmax, double dk) {
  return std::floor((kmax * (1 + kEdgeTolerance) - kmin) / dk);
}

Shells Shells::linear(double kmin, double kmax, double dk) {
  std::vector<double> edges(static_cast<Index>(whole_bins(kmin, kmax, dk)) + 1);
  for (int i = 0; i < count_of(edges); ++i) edges[i] = kmin + i * dk;
  return Shells(std::move(edges));
}

Shells Shells::logarithmic(double kmin, double kmax, int bins) {
  std::vector<double> edges(bins + 1, kmax);
  for (int i = 0; i < bins; ++i) edges[i] = kmin * std::pow(kmax / kmin, fraction_of(i, bins));
  return Shells(std::move(edges));
}

Shells Shells::scaled(double factor) const {
  std::vector<double> edges = edges_;
  for (double& edge : edges) edge *= factor;
  return Shells(std::move(edges));
}

std::vector<std::array<double, 2>> Shells::bounds() const {
  std::vector<std::array<double, 2>> result(size());
  for (int shell = 0; shell < size(); ++shell) result[shell] = {lower(shell), upper(shell)};
  return result;
}

int Shells::search(double k2) const {
  // Most shells are equally wide.
  const double place = (std::sqrt(k2) - edges_.front()) / (kmax() - edges_.front()) * size();
  const int guess = std::clamp(static_cast<int>(std::max(place, 0.0)), 0, size() - 1);
  if (k2 >= starts_[guess] && k2 < starts_[guess + 1]) return guess;
  const auto above = std::upper_bound(starts_.begin(), starts_.end(), k2);
  return static_cast<int>(above - starts_.begin()) - 1;
}

}  // namespace skypoles
