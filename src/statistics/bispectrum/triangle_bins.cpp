#include "statistics/bispectrum/triangle_bins.hpp"

namespace skypoles {
namespace {

bool belongs(const Shells& shells, const BispectrumSettings& settings, const Int3& bin) {
  const auto [s1, s2, s3] = bin;
  const double k1 = shells.centre(s1);
  const double k2 = shells.centre(s2) * (1 + kEdgeTolerance);
  const double k3 = shells.centre(s3);
  const double slack = k2 + k3 * (1 + kEdgeTolerance) - k1;
  switch (settings.triangles) {
    case TriangleSet::all:
      return shells.lower(s1) < shells.upper(s2) + shells.upper(s3);
    case TriangleSet::equilateral:
      return s1 == s3;
    case TriangleSet::isosceles:
      return slack >= 0 && (s1 == s2 || s2 == s3);
    case TriangleSet::squeezed:
      return slack >= 0 && k2 >= settings.squeezed_ratio * k3;
    case TriangleSet::zero_area:
      return slack >= 0 && slack < shells.upper(s1) - shells.lower(s1);
    case TriangleSet::closed:
      break;
  }
  return slack >= 0;
}

}  // namespace

std::vector<Int3> triangle_bins(const Shells& shells, const BispectrumSettings& settings) {
  std::vector<Int3> bins;
  for (int s1 = 0; s1 < shells.size(); ++s1) {
    for (int s2 = 0; s2 <= s1; ++s2) {
      for (int s3 = 0; s3 <= s2; ++s3) {
        if (belongs(shells, settings, {s1, s2, s3})) bins.push_back({s1, s2, s3});
      }
    }
  }
  return bins;
}

}  // namespace skypoles
