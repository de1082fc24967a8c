#include "catalog/scan/spread.hpp"

#include <algorithm>
#include <cmath>

namespace skypoles {

Spread::Spread(const Spread& first, const Spread& second) : Spread(first.extent_) {
  extent_.include(second.extent_);
  const auto position = [&](Index node, int axis) {
    return std::lerp(extent_.low[axis], extent_.high[axis], fraction_of(node, kSteps));
  };
  for (Index x = 1; x < kNodes; ++x) {
    for (Index y = 1; y < kNodes; ++y) {
      below_[x * kNodes + y] = first.below(position(x, 0), position(y, 1)) +
                               second.below(position(x, 0), position(y, 1));
    }
  }
}

double Spread::place(double position, int axis) const {
  if (position >= extent_.high[axis]) return kSteps;
  if (position <= extent_.low[axis]) return 0;
  return (position - extent_.low[axis]) / extent_.size()[axis] * kSteps;
}

void Spread::add(const Vec3& position, double objects) {
  const auto node = [&](int axis) {
    return std::min(static_cast<Index>(place(position[axis], axis)) + 1, kSteps);
  };
  below_[node(0) * kNodes + node(1)] += objects;
}

void Spread::finish(const Communicator& comm) {
  if (comm.size() > 1) comm.reduce(Reduction::sum, below_);
  for (Index x = 1; x < kNodes; ++x) {
    double in_step = 0;
    for (Index y = 0; y < kNodes; ++y) {
      in_step += below_[x * kNodes + y];
      below_[x * kNodes + y] = below_[(x - 1) * kNodes + y] + in_step;
    }
  }
}

void Spread::multiply(double factor) {
  for (double& objects : below_) objects *= factor;
}

double Spread::below(double x, double y) const {
  if (below_.empty()) return 0;
  x = place(x, 0);
  y = place(y, 1);
  const double column = std::min<double>(std::floor(x), kSteps - 1);
  const double row = std::min<double>(std::floor(y), kSteps - 1);
  const double* corner = &below_[static_cast<Index>(column * kNodes + row)];
  const auto between = [](double low, double high, double part) {
    return low + part * (high - low);
  };
  return between(between(corner[0], corner[1], y - row),
                 between(corner[kNodes], corner[kNodes + 1], y - row), x - column);
}

}  // namespace skypoles
