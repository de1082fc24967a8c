#include "mocks/physics/model.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "core/maths/linear_power.hpp"
#include "core/refuse.hpp"

namespace skypoles {
namespace {

/// Room around a survey for galaxies that move into it, in Mpc/h.
constexpr double kInfallMargin = 80;
constexpr int kLargestMockMesh = 16384;

MockDesign checked(MockDesign design) {
  check_design(design);
  return design;
}

Int3 mesh_size(const MockModel& model) {
  Int3 size{};
  for (int axis = 0; axis < 3; ++axis) {
    const double side =
        model.survey ? model.survey->extent().size()[axis] + 2 * kInfallMargin : *model.design.box;
    const double cells = std::ceil(side / model.design.cell);
    if (cells < 4 || cells > kLargestMockMesh) {
      refuse("a cell of {} Mpc/h makes a mesh of {:g}, which must be from 4 to {}",
             model.design.cell, cells, kLargestMockMesh);
    }
    size[axis] = smooth_size(static_cast<int>(cells), 2);
  }
  return size;
}

Box mesh_box(const MockModel& model) {
  if (!model.survey) return {{*model.design.box, *model.design.box, *model.design.box}, {}};
  const auto [nx, ny, nz] = model.size;
  return Box::around(model.survey->extent().centre(),
                     {nx * model.cell, ny * model.cell, nz * model.cell});
}

/// The table in logarithms, once it is known to cover the mesh's modes.
Curve logarithmic_power(const MockModel& model) {
  Curve curve = *model.design.linear_power;
  const double kmin = kTwoPi / std::ranges::max(model.box.size);
  if (!curve.covers(kmin) || !curve.covers(model.nyquist())) {
    refuse("linear-power runs from k = {:.3g} to {:.3g} h/Mpc, and the mesh needs {:.3g} to {:.3g}",
           curve.first_x(), curve.last_x(), kmin, model.nyquist());
  }
  for (auto& point : curve.points) {
    for (double& value : point) value = std::log(std::max(value, 1e-300));
  }
  return curve;
}

EvenTable tabulate_root_power(const MockModel& model) {
  const MockDesign& design = model.design;
  const Cosmology cosmology(design.omega_m);
  std::function<double(double)> power = LinearPower(design.omega_m);
  double growth = cosmology.growth(model.redshift);
  if (design.linear_power) {
    power = [curve = logarithmic_power(model)](double k) { return std::exp(curve(std::log(k))); };
    growth /= cosmology.growth(design.linear_power_redshift);
  }
  return {kTwoPi / std::ranges::max(model.box.size), model.nyquist(), 16384,
          [&](double k) { return growth * std::sqrt(power(k)); }};
}

/// ⟨δ²⟩ of the linear field on the mesh, as an integral over an eighth of the sphere of modes.
double cell_variance(const MockModel& model) {
  constexpr int kSteps = 40;
  const double step = model.nyquist() / kSteps;
  double sum = 0;
  for (int i = 0; i < kSteps * kSteps * kSteps; ++i) {
    const Int3 n{i / kSteps / kSteps, i / kSteps % kSteps, i % kSteps};
    const Vec3 q = scaled({n[0] + 0.5, n[1] + 0.5, n[2] + 0.5}, step);
    if (length(q) >= model.nyquist()) continue;
    sum += square(model.root_power(length(q)) /
                  (model.cell_window(q[0]) * model.cell_window(q[1]) * model.cell_window(q[2])));
  }
  return 8 * sum * std::pow(step / kTwoPi, 3);
}

void check_density(const MockModel& model) {
  const double density =
      model.survey ? model.survey->peak_density() : model.galaxies() / model.box.volume();
  const double per_cell = density * std::pow(model.cell, 3);
  if (per_cell > 1e6) {
    refuse("a mock would have {:.2g} galaxies in a cell; is nz in (h/Mpc)^3?", per_cell);
  }
}

}  // namespace

MockModel::MockModel(MockDesign given)
    : design(checked(std::move(given))),
      survey(design.box ? std::nullopt : std::make_optional<MockSurvey>(design)),
      redshift(design.redshift.value_or(survey ? survey->median_redshift() : 0)),
      growth_rate(Cosmology(design.omega_m).growth_rate(redshift)),
      size(mesh_size(*this)),
      cell(survey ? design.cell : *design.box / size[0]),
      box(mesh_box(*this)),
      root_power(tabulate_root_power(*this)),
      bias(design.bias, cell_variance(*this)) {
  check_density(*this);
}

MockModel MockModel::with_second_tracer(MockDesign second) && {
  design = checked(std::move(second));
  bias = {design.bias, cell_variance(*this)};
  tracer = 1;
  if (survey) {
    const Extent own = survey.emplace(design).extent();
    for (int axis = 0; axis < 3; ++axis) {
      const double room = std::min(own.low[axis] - box.corner[axis],
                                   box.corner[axis] + box.size[axis] - own.high[axis]);
      if (room < kInfallMargin / 2) {
        refuse("the second tracer reaches beyond the first; make the larger survey the first");
      }
    }
  }
  check_density(*this);
  return std::move(*this);
}

double MockModel::bytes(int ranks) const {
  constexpr double kBytesPerCell = 4 * sizeof(double) + 7 * sizeof(float);
  const Index planes = ceil_div(size[0], ranks);
  // A slab may hold three times its share of a survey, in a list that grows by doubling.
  const double own_galaxies = galaxies() * std::min(1.0, 3 * fraction_of(planes, size[0]));
  return kBytesPerCell * static_cast<double>(planes) * size[1] * size[2] +
         3 * sizeof(MockObject) * own_galaxies;
}

}  // namespace skypoles
