#include "covariance/gaussian/connected/terms.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "covariance/gaussian/bispectrum/continuum.hpp"
#include "covariance/gaussian/field_moments.hpp"
#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {
namespace {

/// How the product of two sides' fields is correlated with one field at the third side's mode.
struct Pull {
  Index power;      ///< The spectrum between that field and the third side's own
  double of_three;  ///< What weights the bispectrum,
  std::array<double, 2>
      of_two;      ///< and the power of each of the two, if the other's object repeats
  double of_four;  ///< What weights the root of their trispectrum
};

/// For each tracer's field, with the weighting of these, which are the third side's and the others.
std::vector<Pull> pulls_on(const CapModel& model, std::span<const Contribution> powers,
                           const Int3& fields) {
  const auto [own, a, b] = fields;
  const FieldList& list = model.powers.fields();
  // P weights a place by the square of the density, and B by its cube.
  const double spread = std::sqrt(fraction_of(
      density_moment(model, {own, own, a, a, b, b}),
      square(density_moment(model, {own, a, b})) * density_moment(model, {own, own, own, own})));
  std::vector<Pull> pulls;
  for (int tracer = 0; tracer < list.tracers; ++tracer) {
    const int field = list.field(tracer, list.weighting(own));
    const std::vector pair{std::min(own, field), std::max(own, field)};
    pulls.push_back(
        {std::ranges::find(powers, pair, &Contribution::fields) - powers.begin(),
         spread * density_moment(model, {field, a, b}),
         {spread * noise_moment(model, {field, b, a}), spread * noise_moment(model, {field, a, b})},
         spread * density_moment(model, {own, a, b}) /
             std::sqrt(density_moment(model, {a, a, b, b}))});
  }
  return pulls;
}

/// The share of each of the power's bins in a shell's modes.
std::vector<std::pair<Index, double>> bins_in(const ShellBounds& shell, const Contribution& power) {
  std::vector<std::pair<Index, double>> shares;
  for (const Index bin : power.used_bins()) {
    const ShellBounds& edges = power.measured.edges(bin, 0);
    const ShellBounds common{std::max(shell[0], edges[0]), std::min(shell[1], edges[1])};
    if (common[0] < common[1]) {
      shares.emplace_back(bin, shell_measure(common) / shell_measure(shell));
    }
  }
  return shares;
}

Int3 from_side(const Int3& values, int side) {
  return {values[side], values[(side + 1) % 3], values[(side + 2) % 3]};
}

/// A triangle whose side happens to have a strong mode has a large bispectrum.
class PowerResponses {
 public:
  PowerResponses(const CapModel& model, const TreeLevel& tree, const PowerScatter& scatter,
                 const TriangleCells& cells, std::span<const Contribution> powers, Index width)
      : model_(model),
        tree_(tree),
        scatter_(scatter),
        cells_(cells),
        powers_(powers),
        width_(width),
        ratios_(lattice_ratios(model.box, cells)) {
    for (const Contribution& part : cells.parts()) {
      for (const auto [a, b, c] : kOrders) {
        const Int3 fields{part.fields[a], part.fields[b], part.fields[c]};
        if (!pulls_.contains(fields)) pulls_[fields] = pulls_on(model, powers, fields);
      }
    }
    for (const ShellBounds& shell : cells.shells().bounds()) {
      shares_.push_back(bins_in(shell, powers[0]));
    }
  }

  [[nodiscard]] Index maps() const { return 1 + count_of(scatter_.parts); }

  /// [the cell's entry][map][entry of the powers]
  [[nodiscard]] std::vector<double> of(const TriangleCells::Cell& cell) const {
    const std::vector<Triangle> triangles =
        continuum_triangles(model_.box, cells_.shells(), cell.shells);
    std::vector<double> rows(cell.entries.size() * maps() * width_);
    std::map<std::pair<int, Int3>, std::vector<Vec3>> known;
    for (const TriangleCells::Member& member : cell.members) {
      for (Index m = 0; m < cells_.parts()[member.part].multipoles(); ++m) {
        std::vector<double> weights;
        weights.reserve(triangles.size());
        for (const Triangle& triangle : triangles) {
          weights.push_back(triangle.weight * ratios_[member.part][member.bin] / cell.symmetry() *
                            cells_.weight(member, m, triangle));
        }
        for (int side = 0; side < 3; ++side) {
          const Int3 fields = from_side(member.fields, side);
          std::vector<Vec3>& slopes = known[{side, fields}];
          if (slopes.empty()) slopes = slopes_of(triangles, side, fields);
          add(weights, slopes, fields, cell.shells[side],
              &rows[(member.slot + m) * maps() * width_]);
        }
      }
    }
    return rows;
  }

 private:
  /// The regression of the other two sides' product on the fields at one side's mode, times its
  /// Legendre polynomials, as [triangle][tracer]. Each triangle's scatter follows those.
  [[nodiscard]] std::vector<Vec3> slopes_of(std::span<const Triangle> triangles, int side,
                                            const Int3& fields) const {
    const FieldList& list = model_.powers.fields();
    const std::vector<Pull>& pulls = pulls_.at(fields);
    const auto [a, b] = std::pair(list.tracer(fields[1]), list.tracer(fields[2]));
    std::vector<Vec3> slopes;
    for (const Triangle& triangle : triangles) {
      const Sides all = triangle.wavevectors();
      const Sides q{all[side], all[(side + 1) % 3], all[(side + 2) % 3]};
      std::array<double, 2> products{};
      for (int tracer = 0; tracer < list.tracers; ++tracer) {
        const auto& [power, of_three, of_two, of_four] = pulls[tracer];
        products[tracer] = of_three * tree_.bispectrum({tracer, a, b}, q) +
                           of_two[0] * tree_.power(a, b, q[1]) +
                           of_two[1] * tree_.power(a, b, q[2]);
      }
      const double mu = triangle.sides[side][0];
      products = over_power(products, list.weighting(fields[0]), triangle.k[side], mu);
      for (int tracer = 0; tracer < list.tracers; ++tracer) {
        slopes.push_back(scaled(even_legendres(mu), products[tracer]));
      }
      add_scatter(triangle, side, fields, slopes);
    }
    return slopes;
  }

  /// The other two sides are taken to scatter as they would if this one were short. A mode's |F|²
  /// has the variance 2 T², where the product wants T.
  void add_scatter(const Triangle& triangle, int side, const Int3& fields,
                   std::vector<Vec3>& slopes) const {
    const auto total = [&](int i) {
      return model_.powers.between(fields[i], fields[i], triangle.k[(side + i) % 3]).poles[0];
    };
    const double factor =
        pulls_.at(fields)[0].of_four * std::sqrt(total(1) * total(2) / (2 * total(0)));
    const double k = std::midpoint(triangle.k[(side + 1) % 3], triangle.k[(side + 2) % 3]);
    for (Index way = 0; way + 1 < maps(); ++way) {
      slopes.push_back(scaled(even_legendres(triangle.sides[side][0]),
                              factor * scatter_.at(way, fields[1], fields[2], k)));
    }
  }

  /// Neither a direction whose power is low only by noise, nor the difference between two tracers
  /// that are nearly one, may take over.
  [[nodiscard]] std::array<double, 2> over_power(const std::array<double, 2>& products,
                                                 int weighting, double k, double mu) const {
    constexpr double kMostCorrelation = 0.98;
    const FieldList& list = model_.powers.fields();
    const auto own = [&](int tracer) {
      const TotalPower power =
          model_.powers.between(list.field(tracer, weighting), list.field(tracer, weighting), k);
      return std::max(power.at(mu), power.poles[0] / 3);
    };
    if (list.tracers == 1) return {products[0] / own(0), 0};
    const auto [first, second] = std::pair(own(0), own(1));
    const double most = kMostCorrelation * std::sqrt(first * second);
    const double between = std::clamp(
        model_.powers.between(list.field(0, weighting), list.field(1, weighting), k).at(mu), -most,
        most);
    const double determinant = first * second - square(between);
    return {(second * products[0] - between * products[1]) / determinant,
            (first * products[1] - between * products[0]) / determinant};
  }

  void add(std::span<const double> weights, std::span<const Vec3> slopes, const Int3& fields,
           int shell, double* row) const {
    const std::vector<Pull>& pulls = pulls_.at(fields);
    const Index each = count_of(slopes) / count_of(weights);
    for (Index i = 0; i < each; ++i) {
      Vec3 sum{};
      for (Index t = 0; t < count_of(weights); ++t) {
        sum = plus(sum, slopes[t * each + i], weights[t]);
      }
      const Index map = std::max<Index>(i + 1 - count_of(pulls), 0);
      const Contribution& power =
          powers_[pulls[map == 0 ? i : model_.powers.fields().tracer(fields[0])].power];
      for (const auto& [bin, share] : shares_[shell]) {
        for (int order = 0; order < 3; ++order) {
          row[map * width_ + power.entry(order, bin)] += share * sum[order];
        }
      }
    }
  }

  const CapModel& model_;
  const TreeLevel& tree_;
  const PowerScatter& scatter_;
  const TriangleCells& cells_;
  std::span<const Contribution> powers_;
  Index width_;
  std::vector<std::vector<double>> ratios_;
  std::map<Int3, std::vector<Pull>> pulls_;
  std::vector<std::vector<std::pair<Index, double>>> shares_;  ///< For each of the cells' shells
};

}  // namespace

std::vector<std::vector<double>> responses_to_power(const CapModel& model, const TreeLevel& tree,
                                                    const PowerScatter& scatter,
                                                    const TriangleCells& cells,
                                                    std::span<const Contribution> powers,
                                                    Index entries) {
  const Index width = powers.back().entries.back() + 1;
  const PowerResponses responses(model, tree, scatter, cells, powers, width);
  const std::vector<double> rows =
      rows_by_entry(model.crew, cells, entries, responses.maps() * width,
                    Progress(model.observer, "connected terms of B"),
                    [&](const TriangleCells::Cell& cell) { return responses.of(cell); });
  std::vector<std::vector<double>> maps(responses.maps());
  for (Index i = 0; i < count_of(rows); ++i) maps[i / width % responses.maps()].push_back(rows[i]);
  return maps;
}

}  // namespace skypoles::gaussian
