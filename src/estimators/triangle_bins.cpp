#include "estimators/triangle_bins.hpp"

namespace skypoles {
namespace {

bool belongs(const Shells& shells, TriangleSet set, const Int3& bin) {
  const auto [s1, s2, s3] = bin;
  if (set == TriangleSet::all) return shells.lower(s1) < shells.upper(s2) + shells.upper(s3);
  return shells.centre(s1) <= (shells.centre(s2) + shells.centre(s3)) * (1 + kEdgeTolerance);
}

}  // namespace

std::vector<Int3> triangle_bins(const Shells& shells, TriangleSet set) {
  std::vector<Int3> bins;
  for (int s1 = 0; s1 < shells.size(); ++s1) {
    for (int s2 = 0; s2 <= s1; ++s2) {
      for (int s3 = 0; s3 <= s2; ++s3) {
        if (belongs(shells, set, {s1, s2, s3})) bins.push_back({s1, s2, s3});
      }
    }
  }
  return bins;
}

}  // namespace skypoles
