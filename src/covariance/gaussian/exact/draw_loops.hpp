#pragma once

#include <array>
#include <complex>

#include "core/arithmetic.hpp"

// The loops of one draw. Most run over the sight nodes, whose number is a multiple of eight.
namespace skypoles::gaussian {

/// Shifts for the legs of one pair or triplet of modes. The last leg's closes the others.
struct ShiftRun {
  int legs;
  std::array<std::array<const float*, 3>, 2> shifts;  ///< [leg][axis][draw]
  std::array<std::array<float, 3>, 3> modes;          ///< [leg][axis]
  std::array<std::array<float, 2>, 3> ranges;         ///< Of k², for each of a bin's sides
};

/// Lists the draws that leave the modes within the ranges in some order, and returns how many.
Index draws_within(const ShiftRun& run, Index draws, int* passed);

/// Sets Lℓ(direction · node) as [ℓ][node], for ℓ up to `top`. The nodes are [axis][node].
void node_legendres(const float* axes, Index nodes, const std::array<float, 3>& direction, int top,
                    float* legendres);

/// The power between two modes, which is the mean of each one's.
struct PairPower {
  std::array<const float*, 2> legendres;
  std::array<std::array<float, 3>, 2> poles;
  float noise;
  float floor;
  bool is_cross;
};

/// Sets their covariance as [real or imaginary][node], from the waves of both sources.
void node_covariances(const PairPower& power, const float* waves, float sign, Index nodes,
                      float* covariances);

/// Some functions of the line of sight, as [function][node].
struct NodeFunctions {
  const float* values;
  Index count;
};

/// Sets Σ over the nodes of u v times a complex number, for each u and v, with u a stride apart.
void node_sums(const NodeFunctions& us, const NodeFunctions& vs, const float* numbers, Index nodes,
               std::complex<double>* sums, Index stride);

}  // namespace skypoles::gaussian
