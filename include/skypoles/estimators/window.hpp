#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "skypoles/core/vec3.hpp"

namespace skypoles {

/// The members are the options of the same names in docs/window.md.
struct WindowSettings {
  std::optional<double> kmax{};
  std::optional<double> dk{};
  bool wide_angle = false;
  bool integral_constraint = false;
  std::optional<int> mesh{};
  bool radial_constraint = false;
};

/// The rows or the columns of a window matrix, multipole by multipole.
struct WindowAxis {
  std::vector<int> ell{};
  std::vector<double> k{};
  std::vector<std::array<double, 2>> k_edges{};
};

/// The expected measurement is `matrix` times the theory's multipoles.
struct Window {
  WindowAxis observed{};  ///< Without the empty bins
  WindowAxis theory{};
  std::vector<std::int64_t> modes{};  ///< For each row
  std::vector<double> matrix{};       ///< [observed][theory]
  double normalization = 0;           ///< I22

  std::vector<double> separations{};
  std::map<int, std::vector<double>> multipoles{};             ///< Wℓ at each separation
  std::map<int, std::vector<double>> wide_angle_multipoles{};  ///< The same, weighted by 1/distance
  /// All the measurement's bins, the empty ones too. A file of version 0.2 has none.
  std::vector<std::array<double, 2>> shell_edges{};
  /// The observed multipoles, such as "4b". If it is empty, they are named by their orders.
  std::vector<std::string> names{};
  std::string tracers{};  ///< Such as "12"; empty for the first tracer alone
  /// With an integral constraint: what each row gains for a unit of the data's shot noise.
  std::vector<double> shot_noise_response{};
};

}  // namespace skypoles
