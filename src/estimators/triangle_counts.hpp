#pragma once

#include <span>
#include <vector>

#include "core/box.hpp"
#include "core/progress.hpp"
#include "core/shells.hpp"
#include "parallel/team.hpp"

namespace skypoles {

/// The bins that hold triplets. It depends on the box and the shells alone.
struct TriangleCounts {
  std::vector<Int3> bins;
  std::vector<Index> triplets;
  std::vector<Vec3> mean_k;
};

/// Collective. Always in double precision. `memory` is what a rank may use, in bytes.
TriangleCounts count_triangles(const Team& team, const Box& box, const Shells& shells,
                               std::span<const Int3> bins, double memory, const Progress& progress);

/// What count_triangles uses on the fullest rank.
double triangle_count_bytes(const Team& team, const Box& box, const Shells& shells,
                            std::span<const Int3> bins, double memory);

}  // namespace skypoles
