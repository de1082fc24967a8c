#include "run/planning/geometry_fit.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <iterator>

#include "core/maths/shells.hpp"
#include "core/refuse.hpp"
#include "fft/transform.hpp"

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

/// The given box, or else the survey's extent and a margin, centred on the survey.
Box fit_box(const Settings& settings, const Extent& survey) {
  const bool cubic = settings.k_units == KUnits::fundamental;
  const Box box =
      Box::around(survey.centre(), settings.box ? *settings.box : fitted_size(survey, cubic));
  check_fits(box, survey);
  return box;
}

/// For B-splines: the given mesh, or else one that keeps kmax well below Nyquist.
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

/// Refuses an edge that no mesh could reach. `option` is the one that set it.
void check_reach(const Box& box, double kmax, std::string_view option) {
  for (int axis = 0; axis < 3; ++axis) {
    if (points_for(box, axis, kmax) <= kLargestMesh) continue;
    refuse("{} puts an edge at {:g} fundamentals of the box, and the limit is {}", option,
           kmax / box.fundamental(axis), kLargestMesh / 2);
  }
}

void check_nyquist(const Mesh& mesh, double edge, int reach, std::string_view option) {
  const double kmax = reach * edge;
  for (int axis = 0; axis < 3; ++axis) {
    const double points = points_for(mesh.box, axis, kmax) / (1 + kEdgeTolerance);
    if (points <= mesh.size[axis]) continue;
    refuse(
        "{} puts an edge at {:.4g} h/Mpc{}, past the Nyquist wavenumber {:.4g} along {}; "
        "the mesh needs {:g} points or more there",
        option, edge, reach == 1 ? "" : fmt::format(" and a third side at {:.4g}", kmax),
        mesh.size[axis] * mesh.box.fundamental(axis) / 2, "xyz"[axis], std::ceil(points));
  }
}

bool is_empty(const FieldRequest& request) { return request.field_count() == 0; }

/// Any G comes with F0.
bool needs_field(const Needs& needs, int power) {
  return !is_empty(needs.field(power)) || (power == 1 && !is_empty(needs.g));
}

double furthest(const Geometry& geometry) {
  return std::ranges::max(geometry.field_requests, {}, &FieldRequest::kmax).kmax;
}

void widen(FieldRequest& all, const FieldRequest& one, double kmax, double component_kmax) {
  all.ells.insert(one.ells.begin(), one.ells.end());
  all.component_ells.insert(one.component_ells.begin(), one.component_ells.end());
  all.kmax = std::max(all.kmax, kmax);
  if (one.component_ells.empty()) return;
  all.least_component_kmax = std::max(all.least_component_kmax, component_kmax);
}

std::vector<FieldRequest> field_requests(const Statistics& statistics, const Geometry& geometry) {
  std::vector<FieldRequest> requests;
  for (const int power : {1, 2, 3}) {
    FieldRequest request{power, power == 1 ? std::set{0} : std::set<int>{}};
    for (const auto& statistic : statistics) {
      const Needs needs = statistic->needs();
      if (!needs_field(needs, power)) continue;
      const double edge = statistic->shells(geometry).kmax();
      const double kmax = needs.reach_of(power) * edge;
      widen(request, needs.field(power), kmax, power == 1 || needs.is_g_of_pairs ? kmax : edge);
    }
    if (request.kmax == 0) continue;
    // With a fixed line of sight, every other field is a multiple of the monopole.
    requests.push_back(geometry.fixed_los ? FieldRequest{request.weight_power, {0}, request.kmax}
                                          : request);
  }
  return requests;
}

/// What a mesh is to be quick for: the first randoms, or a typical simulation.
Census usual_objects(const Geometry& geometry, const Census& randoms) {
  // A campaign assigns its randoms only once.
  constexpr Index kMostObjects = 20000000;
  Census objects = randoms;
  if (geometry.fixed_los) {
    objects.extent = {{}, geometry.box.size};
    objects.objects = static_cast<Index>(
        ModeSet::estimate_size(geometry.box, geometry.field_requests[0].kmax, 1));
  }
  objects.objects = std::min(objects.objects, kMostObjects);
  objects.nearest *= 0.95;  // The data may come a little closer
  return objects;
}

/// The box's volume over the least that a tracer fills.
double padding_of(const Geometry& geometry, std::span<const Census> randoms) {
  double padding = 1;
  for (const Census& census : geometry.fixed_los ? randoms.first(0) : randoms) {
    padding = std::max(padding, geometry.box.volume() / census.sketch.filled_volume(census.extent));
  }
  return padding;
}

std::vector<MeshNeeds> mesh_needs(const Statistics& statistics, const Geometry& geometry) {
  const double padding = geometry.padding;
  std::vector<MeshNeeds> all;
  for (const FieldRequest& request : geometry.field_requests) {
    all.push_back({geometry.box, request, geometry.box.volume() / padding});
    for (const auto& statistic : statistics) {
      const Needs needs = statistic->needs();
      if (!needs_field(needs, request.weight_power)) continue;
      std::ranges::copy(
          sensitivities(geometry.box, statistic->shells(geometry), statistic->kind().sides,
                        needs.reach_of(request.weight_power), request.weight_power, padding),
          std::back_inserter(all.back().bins));
    }
  }
  return all;
}

void meet_accuracy(const Request& request, std::span<const Census> randoms, Geometry& geometry) {
  const double kmax = furthest(geometry);
  if (!has_any_mesh(geometry.box, kmax)) {
    refuse(
        "kmax = {:g} h/Mpc in a box of {:g} Mpc/h needs a mesh above the limit of {}; lower kmax",
        kmax, std::ranges::max(geometry.box.size), kLargestMesh);
  }
  const auto choose = [&, needs = mesh_needs(request.statistics, geometry)](double accuracy) {
    return choose_meshes(needs, usual_objects(geometry, randoms[0]), accuracy,
                         request.settings.precision == Precision::float32);
  };
  geometry.accuracy = *request.settings.accuracy;
  const std::optional<MeshChoice> choice = choose(geometry.accuracy);
  if (!choice) {
    const auto* looser = std::ranges::find_if(kAdvisedAccuracies, [&](double accuracy) {
      return accuracy > geometry.accuracy && choose(accuracy);
    });
    refuse(
        "no mesh is exact enough for accuracy = {:g} with these bins{}; give {}a lower kmax, or "
        "mesh-free",
        geometry.accuracy,
        geometry.padding > 10
            ? fmt::format(", since the weight of the randoms fills only 1/{:.0f} of the box",
                          geometry.padding)
            : "",
        looser == kAdvisedAccuracies.end() ? "" : fmt::format("accuracy = {:g}, ", *looser));
  }
  geometry.meshes = choice->meshes;
  geometry.is_single_precision = choice->is_single_precision;
}

void take_splines(const Request& request, Geometry& geometry) {
  const Mesh mesh = fit_mesh(request.settings, geometry.box, furthest(geometry));
  geometry.meshes.assign(geometry.field_requests.size(), mesh);
  geometry.is_single_precision = request.settings.precision == Precision::float32;
  for (const auto& statistic : request.statistics) {
    if (!needs_field(statistic->needs(), 1)) continue;
    check_nyquist(mesh, statistic->shells(geometry).kmax(), statistic->needs().reach_of(2),
                  statistic->name() + ".kmax");
  }
}

Geometry geometry_for(const Request& request, std::span<const Census> randoms) {
  const Settings& settings = request.settings;
  Geometry geometry{settings.periodic ? Box{*settings.box, {}}
                                      : fit_box(settings, extent_of(randoms))};
  geometry.keeps_randoms =
      (!request.is_for_one_catalog || !request.companions().empty()) && !request.has_shifted();
  geometry.grid = request.grid;
  geometry.transform = settings.transform;
  if (settings.periodic) geometry.fixed_los = unit(settings.los.value_or(Vec3{0, 0, 1}));
  geometry.padding = padding_of(geometry, randoms);
  if (settings.k_units == KUnits::fundamental) geometry.k_unit = geometry.box.fundamental(0);
  for (const auto& statistic : request.statistics) {
    check_reach(geometry.box, statistic->shells(geometry).kmax(), statistic->name() + ".kmax");
    geometry.needs_i33 = geometry.needs_i33 || statistic->needs().i33;
    geometry.needs_i44 = geometry.needs_i44 || statistic->needs().i44;
  }
  geometry.field_requests = field_requests(request.statistics, geometry);
  if (settings.mesh_free || geometry.field_requests.empty()) return geometry;
  follows_accuracy(settings) ? meet_accuracy(request, randoms, geometry)
                             : take_splines(request, geometry);
  const FieldRequest& f = geometry.field_requests[0];
  const TransformKind transform =
      choose_transform(settings.transform, geometry.meshes[0],
                       usual_objects(geometry, randoms[0]).extent, f.kmax, count_of(f.harmonics()));
  for (Mesh& mesh : geometry.meshes) mesh.transform = transform;
  return geometry;
}

}  // namespace

Extent extent_of(std::span<const Census> censuses) {
  Extent extent;
  for (const Census& census : censuses) extent.include(census.extent);
  return extent;
}

bool follows_accuracy(const Settings& settings) {
  const Settings usual;
  return settings.accuracy && !settings.mesh_free && !settings.mesh &&
         settings.assignment == usual.assignment && settings.interlacing == usual.interlacing;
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

CensusRequest census_request(const Request& request) {
  if (request.settings.periodic) {
    return {.has_observer = false, .takes_sketch = true, .box = request.settings.box};
  }
  const std::set<int> ells = request.moment_ells();
  return {.moment_ells = {ells.begin(), ells.end()}, .takes_sketch = true};
}

Geometry fit_geometry(const Request& request, std::span<const Census> randoms) {
  try {
    return geometry_for(request, randoms);
  } catch (const InputError& error) {
    const std::optional<Request> unboxed = without_box(request);
    if (!unboxed || !can_be_fitted(*unboxed, randoms)) throw;
    refuse("{}; or leave out box, since a fitted one would do", error.what());
  }
}

std::optional<Request> without_box(Request request) {
  if (request.settings.periodic || !request.settings.box) return std::nullopt;
  request.settings.box.reset();
  return request;
}

bool can_be_fitted(const Request& request, std::span<const Census> randoms) {
  try {
    geometry_for(request, randoms);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace skypoles
