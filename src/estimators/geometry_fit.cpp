#include "estimators/geometry_fit.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "core/refuse.hpp"
#include "core/shells.hpp"

namespace skypoles {
namespace {

/// Room for data that lie a little outside the randoms.
constexpr double kMargin = 1.1;
/// A side is at least this part of the longest, so that a thin survey has modes across it.
constexpr double kThinnest = 0.1;

/// Rounds up to two significant figures, so that a small change of randoms seldom moves the box.
double round_size(double size) {
  const double step = std::pow(10, std::floor(std::log10(size)) - 1);
  return std::ceil(size / step) * step;
}

Vec3 fitted_size(const Extent& survey, bool cubic) {
  Vec3 size = survey.size();
  const double longest = std::ranges::max(size);
  if (!(longest > 0)) refuse("the randoms are all at one place, so no box can be fitted to them");
  for (double& side : size) {
    side = round_size(kMargin * std::max(side, cubic ? longest : kThinnest * longest));
  }
  return size;
}

/// The points along an axis that put its Nyquist wavenumber at k.
double points_for(const Box& box, int axis, double k) { return 2 * k / box.fundamental(axis); }

}  // namespace

Box fit_box(const Settings& settings, const Extent& survey) {
  const bool cubic = settings.k_units == KUnits::fundamental;
  const Box box =
      Box::around(survey.centre(), settings.box ? *settings.box : fitted_size(survey, cubic));
  check_fits(box, survey);
  return box;
}

Mesh fit_mesh(const Settings& settings, const Box& box, double kmax) {
  Mesh mesh{box, settings.mesh.value_or(Int3{}), static_cast<int>(settings.assignment),
            settings.interlacing};
  if (settings.mesh) return mesh;
  const bool sharp = settings.assignment == Assignment::pcs && settings.interlacing > 1;
  for (int axis = 0; axis < 3; ++axis) {
    const double points = std::ceil(points_for(box, axis, (sharp ? 1.5 : 2) * kmax));
    if (points > kLargestMesh) {
      refuse("kmax = {:g} h/Mpc in a box of {:g} Mpc/h needs a mesh of {:g}, and the limit is {}",
             kmax, box.size[axis], points, kLargestMesh);
    }
    mesh.size[axis] = smooth_size(std::max(static_cast<int>(points), 16), 8);
  }
  return mesh;
}

void check_fits(const Box& box, const Extent& survey) {
  for (int axis = 0; axis < 3; ++axis) {
    if (survey.size()[axis] <= box.size[axis]) continue;
    refuse(
        "the survey spans {:.1f} Mpc/h and would wrap round the box of {:g}; box = {:g} would fit",
        fmt::join(survey.size(), " x "), fmt::join(box.size, " x "),
        fmt::join(fitted_size(survey, false), ","));
  }
}

void check_reach(const Box& box, double kmax, std::string_view option) {
  for (int axis = 0; axis < 3; ++axis) {
    if (points_for(box, axis, kmax) <= kLargestMesh) continue;
    refuse("{} puts an edge at {:g} fundamentals of the box, and the limit is {}", option,
           kmax / box.fundamental(axis), kLargestMesh / 2);
  }
}

void check_nyquist(const Mesh& mesh, double kmax, std::string_view option) {
  for (int axis = 0; axis < 3; ++axis) {
    const double points = points_for(mesh.box, axis, kmax) / (1 + kEdgeTolerance);
    if (points <= mesh.size[axis]) continue;
    refuse(
        "{} puts an edge at {:.4g} h/Mpc, past the Nyquist wavenumber {:.4g} along {}; "
        "the mesh needs {:g} points or more there",
        option, kmax, mesh.size[axis] * mesh.box.fundamental(axis) / 2, "xyz"[axis],
        std::ceil(points));
  }
}

}  // namespace skypoles
