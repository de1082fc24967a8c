#include "covariance/gaussian/connected/terms.hpp"

#include <numeric>

#include "covariance/gaussian/cell_transform.hpp"
#include "covariance/gaussian/field_moments.hpp"
#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {
namespace {

/// The multipoles 0, 2 and 4 of a function of a mode's direction.
Vec3 poles_of(const std::function<double(const Vec3&)>& function) {
  constexpr int kTurns = 8;
  Vec3 poles{};
  for (const auto& [place, weight] : gauss_nodes<8>()) {
    const Vec3 own = even_legendres(2 * place - 1);
    for (int i = 0; i < kTurns; ++i) {
      const double value =
          function(direction_about({1, 0, 0}, 2 * place - 1, fraction_of(i, kTurns)));
      poles = plus(poles, {own[0], 5 * own[1], 9 * own[2]}, weight * value / kTurns);
    }
  }
  return poles;
}

/// How P's multipoles follow a long linear wave: the parts that go with L0 and L2 of its direction.
std::array<Vec3, 2> long_wave_responses(const TreeLevel& tree, int first, int second, double k) {
  const auto response = [&](const Vec3& direction) {
    const Vec3 wave = scaled(direction, 0.02 * k);
    return poles_of([&](const Vec3& own) {
      const auto end = [&](int a, int b, double sign) {
        const Vec3 q = plus(scaled(own, sign * k), wave, -0.5);
        return tree.kernel(a, q, wave) * tree.kernel(b, q) * tree.linear(length(q));
      };
      return end(first, second, 1) + end(second, first, -1);
    });
  };
  const Vec3 along = response({1, 0, 0});
  const Vec3 across = response({0, 1, 0});
  return {scaled(plus(along, across, 2), 1.0 / 3), scaled(plus(along, across, -1), 2.0 / 3)};
}

/// Twice the survey's size along each axis, so that its images are not correlated with it.
Box padded_box(const SurveyGrid& grid) {
  Extent extent;
  for (Index cell = 0; cell < count_of(grid.cells()); ++cell) extent.include(grid.position(cell));
  return Box::around(extent.centre(), plus(scaled(extent.size(), 2), {1, 1, 1}, 400));
}

/// The covariance of the linear field's means over some profiles, weighted by L0 and L2 of q̂·x̂.
SymmetricMatrix covariance_of_means(const CapModel& model, const TreeLevel& tree,
                                    std::span<const SurveyGrid::OnCells> profiles) {
  const Box box = padded_box(*model.grid);
  const double cell = std::max(std::cbrt(box.volume()) / 96, model.grid->cell_side());
  Int3 size{};
  for (int axis = 0; axis < 3; ++axis) {
    size[axis] = smooth_size(static_cast<int>(box.size[axis] / cell) + 2, 2);
  }
  const ModeSet modes(box, 0.7 * std::numbers::pi / cell, 0, 1);
  CellTransform transform(model.crew.threads, *model.grid, modes, size);
  std::vector<double> vectors;
  for (const SurveyGrid::OnCells& profile : profiles) {
    for (const int ell : {0, 2}) {
      const Field<float> field = transform.to_modes(profile, ell);
      for_each_mode({transform.crew().comm}, modes, [&](const Mode& mode) {
        const double root =
            std::sqrt(mode.multiplicity() * tree.linear(length(mode.q)) / box.volume());
        vectors.insert(vectors.end(),
                       {root * field[mode.index].real(), root * field[mode.index].imag()});
      });
    }
  }
  return SymmetricMatrix::of_dot_products(vectors, 2 * count_of(profiles));
}

/// The power at the nodes, and what it loses for each tracer's excess of objects.
struct Dilution {
  std::vector<double> power;
  std::vector<std::vector<double>> by_tracer;
};

Dilution dilution_of(const CapModel& model, const TreeLevel& tree, const PowerNodes& nodes,
                     double alpha_power) {
  const FieldList& fields = model.powers.fields();
  Dilution own{std::vector<double>(nodes.size()),
               std::vector(fields.tracers, std::vector<double>(nodes.size()))};
  for (Index i = 0; i < count_of(nodes.pairs) * count_of(nodes.k); ++i) {
    const auto [pair, node] = std::pair(i / count_of(nodes.k), i % count_of(nodes.k));
    const auto [a, b] = nodes.pairs[pair];
    const std::array tracers{fields.tracer(a), fields.tracer(b)};
    const Vec3 poles = poles_of([&, k = nodes.k[node]](const Vec3& direction) {
      return tree.power(tracers[0], tracers[1], scaled(direction, k));
    });
    for (int order = 0; order < 3; ++order) {
      const Index row = nodes.index(pair, order, node);
      own.power[row] = poles[order];
      for (const int tracer : tracers) {
        own.by_tracer[tracer][row] +=
            alpha_power / 2 * poles[order] * model.powers.scale(Source::clustering, a, b);
      }
    }
  }
  return own;
}

/// The pairs that an excess of objects makes are in the Gaussian terms, but α then dilutes them.
void add_noise_of_alpha(const CapModel& model, const PowerNodes& nodes, const Dilution& dilution,
                        SymmetricMatrix& covariance) {
  const FieldList& fields = model.powers.fields();
  const Index each = 3 * count_of(nodes.k);
  for (int tracer = 0; tracer < fields.tracers; ++tracer) {
    const int alpha = fields.alpha_of(tracer);
    const double mean = density_moment(model, {alpha});
    std::vector<double> pulls;  // The covariance with its excess, less half of that through α
    for (const auto [a, b] : nodes.pairs) {
      const double gain =
          (noise_moment(model, {a, alpha, b}) + noise_moment(model, {b, alpha, a})) / mean;
      for (Index i = 0; i < each; ++i) pulls.push_back(gain * dilution.power[pulls.size()]);
    }
    for (int other = 0; other < fields.tracers; ++other) {
      const int own = fields.alpha_of(other);
      add_scaled(pulls,
                 -noise_moment(model, {alpha, own}) / mean / density_moment(model, {own}) / 2,
                 dilution.by_tracer[other]);
    }
    const std::vector<double>& losses = dilution.by_tracer[tracer];
    for (Index i = 0; i < nodes.size(); ++i) {
      for (Index j = 0; j <= i; ++j) {
        covariance.lower(i, j) -= losses[i] * pulls[j] + pulls[i] * losses[j];
      }
    }
  }
}

/// Those of the pairs of fields, and then those of the sums that give α.
std::vector<SurveyGrid::OnCells> profiles_of(const SurveyGrid& grid, const PowerNodes& nodes) {
  std::vector<SurveyGrid::OnCells> profiles;
  for (const auto [a, b] : nodes.pairs) {
    profiles.push_back(profile_of(grid, Source::clustering, a, b));
  }
  for (int tracer = 0; tracer < grid.fields().tracers; ++tracer) {
    const SurveyGrid::OnCells& counted = grid.weights(grid.fields().alpha_of(tracer));
    add_scaled(profiles.emplace_back(), 1 / std::reduce(counted.begin(), counted.end()), counted);
  }
  return profiles;
}

}  // namespace

void add_long_modes(const CapModel& model, const TreeLevel& tree, const PowerNodes& nodes,
                    double alpha_power, SymmetricMatrix& covariance) {
  const Dilution dilution = dilution_of(model, tree, nodes, alpha_power);
  add_noise_of_alpha(model, nodes, dilution, covariance);
  if (model.los) return;
  const FieldList& fields = model.powers.fields();
  const std::vector<SurveyGrid::OnCells> profiles = profiles_of(*model.grid, nodes);
  const Index width = 2 * count_of(profiles);
  std::vector<double> map(nodes.size() * width);
  for (Index i = 0; i < count_of(nodes.pairs) * count_of(nodes.k); ++i) {
    const auto [pair, node] = std::pair(i / count_of(nodes.k), i % count_of(nodes.k));
    const auto [a, b] = nodes.pairs[pair];
    const auto responses =
        long_wave_responses(tree, fields.tracer(a), fields.tracer(b), nodes.k[node]);
    for (Index j = 0; j < 6; ++j) {
      const Index row = nodes.index(pair, j / 2, node);
      map[row * width + 2 * pair + j % 2] =
          model.powers.scale(Source::clustering, a, b) * responses[j % 2][j / 2];
      for (int tracer = 0; tracer < fields.tracers; ++tracer) {
        const double kaiser = j % 2 == 0 ? tree.biases[tracer].linear + tree.growth_rate / 3
                                         : 2 * tree.growth_rate / 3;
        map[row * width + 2 * (count_of(nodes.pairs) + tracer) + j % 2] =
            -kaiser * dilution.by_tracer[tracer][row];
      }
    }
  }
  covariance.add_outer_products(covariance_of_means(model, tree, profiles).mapped_sources(map), 1);
}

}  // namespace skypoles::gaussian
