#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "catalog/scan/census.hpp"
#include "core/maths/shells.hpp"
#include "fields/field_set.hpp"
#include "mesh/mesh.hpp"
#include "mesh/mesh_error.hpp"

namespace skypoles {

inline constexpr int kLargestMesh = 16384;
inline constexpr double kLoosestAccuracy = 0.05;
inline constexpr double kTightestAccuracy = 1e-5;
/// Those that a refusal may advise.
inline constexpr std::array kAdvisedAccuracies{1e-4, 5e-4, 0.002, 0.01, kLoosestAccuracy};

/// What decides the mesh of one field request.
struct MeshNeeds {
  Box box;
  FieldRequest request;
  double filled_volume;
  std::vector<Sensitivity> bins{};  ///< The most demanding of each statistic
};

/// How a statistic with so many sides answers to errors in F, or in G if `weight_power` is 2.
/// It takes them to `reach` times its last edge. `padding` is the box's volume over the one that
/// the survey fills.
std::vector<Sensitivity> sensitivities(const Box& box, const Shells& shells, int sides, int reach,
                                       int weight_power, double padding);

struct MeshChoice {
  std::vector<Mesh> meshes{};
  bool is_single_precision = false;
  double seconds = 0;
};

/// The quickest meshes for objects like these on which no bin moves by more than `accuracy`. None
/// if no mesh is fine enough.
std::optional<MeshChoice> choose_meshes(std::span<const MeshNeeds> needs, const Census& objects,
                                        double accuracy, bool allows_single);

/// Whether the largest mesh reaches kmax at all.
bool has_any_mesh(const Box& box, double kmax);

}  // namespace skypoles
