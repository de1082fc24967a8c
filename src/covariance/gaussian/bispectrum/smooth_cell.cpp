#include "covariance/gaussian/bispectrum/smooth_cell.hpp"

#include <algorithm>
#include <cmath>

namespace skypoles::gaussian {
namespace {

using Pattern = SmoothCell::Pattern;

/// The sides' sights are unit vectors whose own parts are a third of a turn apart.
double sight_factor(const Pattern& one, const Pattern& other) {
  return one.sight[0] * other.sight[0] +
         one.sight[1] * other.sight[1] * (one.carrier == other.carrier ? 1 : -0.5);
}

/// A cell's triangles, each with the root of its share and of its powers' anisotropy.
class CellTriangles {
 public:
  CellTriangles(const CapModel& model, const Shells& shells, const Int3& cell)
      : triangles_(continuum_triangles(model.box, shells, cell)),
        shapes_(triangles_.size() / kOrientations) {
    for (const Triangle& triangle : triangles_) count_ += triangle.weight;
    for (Index t = 0; t < count_of(triangles_); ++t) {
      const auto& [k, sides, weight] = triangles_[t];
      shapes_[t / kOrientations] += weight / count_;
      azimuths_ = plus(azimuths_, side_azimuths(k),
                       t % kOrientations == 0 ? fraction_of(1, shapes_.size()) : 0);
      double anisotropy = weight / count_;
      for (int side = 0; side < 3; ++side) {
        const TotalPower power = model.powers.between(0, 0, k[side]);
        anisotropy *= power.at(sides[side][0]) / power.poles[0];
      }
      amplitudes_.push_back(std::sqrt(anisotropy));
    }
  }

  [[nodiscard]] double count() const { return count_; }
  [[nodiscard]] const Vec3& azimuths() const { return azimuths_; }

  /// Sets a pattern's values, and returns each triangle's departure from them.
  std::vector<double> fill(const Weight& weight, const Int3& order, Pattern& pattern) const {
    std::vector<double> values;
    std::array<double, kOrientations> means{};
    for (Index t = 0; t < count_of(triangles_); ++t) {
      const Sides& sides = triangles_[t].sides;
      values.push_back(amplitudes_[t] *
                       weight(Sides{sides[order[0]], sides[order[1]], sides[order[2]]}));
      means[t % kOrientations] += std::sqrt(shapes_[t / kOrientations]) * values[t];
    }
    for (Index t = 0; t < count_of(values); ++t) {
      values[t] -= std::sqrt(shapes_[t / kOrientations]) * means[t % kOrientations];
    }
    std::ranges::transform(means, pattern.values.begin(),
                           [](double x) { return static_cast<float>(x); });
    return values;
  }

 private:
  std::vector<Triangle> triangles_;
  std::vector<double> shapes_;  ///< Each one's share
  std::vector<double> amplitudes_;
  double count_ = 0;
  Vec3 azimuths_{};
};

/// The clustering's share of the total power, on average over a cell's sides and the fields.
double clustered_share(const CapModel& model, const Shells& shells, const Int3& cell) {
  const int fields = model.powers.fields().size();
  double sum = 0;
  for (int field = 0; field < fields; ++field) {
    for (const int shell : cell) {
      const TotalPower power = model.powers.between(field, field, shells.centre(shell));
      sum += power.split(power.poles[0])[0] / power.poles[0];
    }
  }
  return sum / (3 * fields);
}

}  // namespace

double product_of(const Pattern& one, const Pattern& other) {
  return sight_factor(one, other) *
         dot_product<float>(one.values.data(), other.values.data(), kOrientations);
}

SmoothCell SmoothCell::of(const CapModel& model, const TriangleCells& cells,
                          const TriangleCells::Cell& cell, const ShellOverlaps& overlaps,
                          const std::vector<std::vector<double>>& ratios) {
  const CellTriangles triangles(model, cells.shells(), cell.shells);
  SmoothCell smooth{
      cell.shells,
      overlaps.roots(triangles.azimuths(), clustered_share(model, cells.shells(), cell.shells))};
  std::vector<std::pair<std::string, Int3>> names;
  std::vector<std::vector<double>> departures;
  for (const TriangleCells::Member& member : cell.members) {
    const Contribution& part = cells.parts()[member.part];
    const double factor = cells.scale(member) / cell.symmetry() *
                          std::sqrt(triangles.count() * ratios[member.part][member.bin]);
    for (Index m = 0; m < part.multipoles(); ++m) {
      if (cell.entries[member.slot + m] == kLeftOut) continue;
      const Weight& weight = part.form.multipoles[m];
      const std::pair name(part.form.kind.statistic + weight.name, member.order);
      const Index pattern = std::ranges::find(names, name) - names.begin();
      smooth.uses.push_back({cell.entries[member.slot + m], pattern, member.fields, factor});
      if (pattern < count_of(names)) continue;
      names.push_back(name);
      const auto common = static_cast<float>(
          (1 + 2 * std::clamp(overlaps.sight_correlation(weight.ell), 0.0, 1.0)) / 3);
      smooth.patterns.push_back(
          {member.order[part.form.sighted_leg()], {std::sqrt(common), std::sqrt(1 - common)}});
      departures.push_back(triangles.fill(weight, member.order, smooth.patterns.back()));
    }
  }
  for (Index i = 0; i < square(count_of(names)); ++i) {
    const auto [a, b] = std::pair(i / count_of(names), i % count_of(names));
    smooth.spreads.push_back(
        cell.symmetry() * sight_factor(smooth.patterns[a], smooth.patterns[b]) *
        dot_product(departures[a].data(), departures[b].data(), count_of(departures[a])));
  }
  return smooth;
}

SmoothCell SmoothCell::in_order(const Int3& order) const {
  const auto turned = [&](const Int3& own) {
    return Int3{own[order[0]], own[order[1]], own[order[2]]};
  };
  SmoothCell other{turned(shells), gaussian::in_order(roots, order), patterns, uses};
  for (Use& use : other.uses) use.fields = turned(use.fields);
  for (std::size_t i = 0; i < patterns.size(); ++i) {
    other.patterns[i].carrier =
        static_cast<int>(std::ranges::find(order, patterns[i].carrier) - order.begin());
    for (int j = 0; j < kOrientations; ++j) {
      other.patterns[i].values[j] = patterns[i].values[orientation_before(order, j)];
    }
  }
  return other;
}

}  // namespace skypoles::gaussian
