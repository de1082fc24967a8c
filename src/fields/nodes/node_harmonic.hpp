#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "fields/nodes/grid_loops.hpp"
#include "mesh/mesh.hpp"

namespace skypoles {

/// A harmonic of the direction to each node of a patch.
template <class T>
class NodeHarmonic {
 public:
  NodeHarmonic(const Patch& patch, const Harmonic& harmonic)
      : ell_(harmonic.ell()), monomials_(harmonic.monomials()) {
    // In a unit midway between a cell and the farthest node, no power leaves single precision.
    Vec3 farthest{};
    for (int axis = 0; axis < 3; ++axis) {
      farthest[axis] = std::max(-patch.node(0, axis), patch.node(patch.size()[axis], axis));
    }
    const double scale = 1 / std::sqrt(length(farthest) * patch.mesh().cell(2));
    first_z_ = static_cast<T>(patch.node(0, 2) * scale);
    step_z_ = static_cast<T>(patch.mesh().cell(2) * scale);
    for (int axis = 0; axis < 2; ++axis) {
      for (Index cell = 0; cell < patch.size()[axis]; ++cell) {
        Powers& powers = powers_[axis].emplace_back(Powers{1});
        for (int n = 1; n <= kMaxEll; ++n) {
          powers[n] = powers[n - 1] * patch.node(cell, axis) * scale;
        }
      }
    }
  }

  [[nodiscard]] RowHarmonic<T> along_row(Index x, Index y) const {
    const Powers& xs = powers_[0][x];
    const Powers& ys = powers_[1][y];
    std::array<double, Harmonic::kMaxTerms> terms{};
    for (const auto& [powers, coefficient] : monomials_) {
      terms[powers[2] / 2] += coefficient * xs[powers[0]] * ys[powers[1]];
    }
    RowHarmonic<T> row{{},       monomials_[0].powers[2] % 2 == 1,
                       ell_,     static_cast<T>(xs[2] + ys[2]),
                       first_z_, step_z_};
    std::ranges::copy(terms, row.terms.begin());
    return row;
  }

 private:
  using Powers = std::array<double, kMaxEll + 1>;

  int ell_;
  std::vector<Harmonic::Monomial> monomials_;
  std::array<std::vector<Powers>, 2> powers_;  ///< Of x and of y, at each node
  T first_z_;
  T step_z_;
};

}  // namespace skypoles
