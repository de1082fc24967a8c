#pragma once

#include <complex>
#include <vector>

#include "mesh/flat_kernel.hpp"

namespace skypoles {

// How far a mesh moves a bin, in sample errors. docs/methods/meshes.md explains the model.

/// How a bin answers to a relative error in the modes of a shell.
struct Sensitivity {
  double k = 0;
  double scatter = 0;  ///< To the root mean square of an error that differs between modes
  double bias = 0;     ///< To its mean
};

/// `cell` is the longest side of a cell, in Mpc/h.
double aliasing_error(const FlatKernel& kernel, double cell, const Sensitivity& bin);

/// Of single precision, for harmonics up to order `ell` and few objects in a cell.
double rounding_error(const FlatKernel& kernel, double cell, const Sensitivity& bin, int ell);

/// How many times more it is with so many objects in a cell. `alike` is the number of equal weights
/// whose mean would stand as far above their noise.
double crowding_of(double objects, double alike);

/// Of taking the harmonics at the nodes, and not at the objects.
class NodeError {
 public:
  NodeError(const FlatKernel& kernel, double cell, const Sensitivity& bin);

  /// For order `ell`, were every object at this distance. With odd orders, an error of phase is a
  /// bias too.
  [[nodiscard]] double at(double distance, int ell, bool has_odd_orders) const;

 private:
  Sensitivity bin_;
  std::vector<double> offsets_;  ///< From an object to its nodes, in Mpc/h
  /// For each wavenumber along an axis, the nodes' shares of the object's wave. They add up to 1.
  std::vector<std::vector<std::complex<double>>> shares_;
};

}  // namespace skypoles
