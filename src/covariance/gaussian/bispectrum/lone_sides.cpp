#include "covariance/gaussian/bispectrum/terms.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/maths/harmonics.hpp"
#include "covariance/gaussian/bispectrum/continuum.hpp"
#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {
namespace {

BeatFields beat_fields(std::span<const int> fields, int lone) {
  const auto [first, second] = std::minmax(fields[(lone + 1) % 3], fields[(lone + 2) % 3]);
  return {fields[lone], first, second};
}

/// How each entry responds to each of beat_covariance()'s sums.
class Responses {
 public:
  Responses(const CapModel& model, const TriangleCells& cells, int shells)
      : model_(model), cells_(cells), shells_(shells) {
    std::set<BeatFields> all;
    for (const Contribution& part : cells.parts()) {
      for (int lone = 0; lone < 3; ++lone) all.insert(beat_fields(part.fields, lone));
    }
    fields_.assign(all.begin(), all.end());
  }

  [[nodiscard]] const std::vector<BeatFields>& fields() const { return fields_; }
  [[nodiscard]] Index beats() const { return count_of(fields_) * (3 * shells_ + 1); }

  /// [the cell's entry][beat]
  [[nodiscard]] std::vector<double> of(const TriangleCells::Cell& cell) const {
    std::vector<double> rows(cell.entries.size() * beats());
    if (cell.shells[2] >= shells_) return rows;
    for (const Triangle& triangle : continuum_triangles(model_.box, cells_.shells(), cell.shells)) {
      for (int side = 0; side < 3; ++side) {
        for (const TriangleCells::Member& member : cell.members) {
          if (cell.shells[side] < shells_) add(cell, member, triangle, side, rows);
        }
      }
    }
    return rows;
  }

 private:
  [[nodiscard]] static Index side_of(const TriangleCells::Member& member, int lone) {
    return std::ranges::find(member.order, lone) - member.order.begin();
  }

  /// The weight with which a thin shell's noise was removed from the paired sides.
  [[nodiscard]] double thin_weight(const TriangleCells::Member& member, Index multipole,
                                   const Triangle& triangle, int lone) const {
    const Contribution& part = cells_.parts()[member.part];
    const std::span<const double> k = part.measured.k(member.bin);
    const Index side = side_of(member, lone);
    const double cosine =
        side == 0 ? 1
                  : (square(k[3 - side]) - square(k[0]) - square(k[side])) / (2 * k[0] * k[side]);
    const int ell = part.ell(multipole);
    return cells_.scale(member) * (2 * ell + 1) * legendre(ell, std::clamp(cosine, -1.0, 1.0)) *
           legendre(ell, triangle.sides[lone][0]);
  }

  /// Shares a response evenly among the modes between some edges, which may count q = 0.
  void spread(double response, double mu, const ShellBounds& edges, bool has_origin,
              double* row) const {
    const double modes = 2 * model_.box.volume() / square(kTwoPi) * shell_measure(edges);
    const Vec3 legendres = even_legendres(mu);
    const Shells& shells = cells_.shells();
    for (int shell = 0; shell < shells_ && shells.centre(shell) < edges[1]; ++shell) {
      if (shells.centre(shell) < edges[0]) continue;
      for (int i = 0; i < 3; ++i) {
        row[3 * shell + i] += response / modes * (4 * i + 1) * legendres[i];
      }
    }
    if (has_origin && edges[0] == 0) row[Index{3} * shells_] += response / modes;
  }

  void add(const TriangleCells::Cell& cell, const TriangleCells::Member& member,
           const Triangle& triangle, int lone, std::vector<double>& rows) const {
    const BeatFields fields = beat_fields(member.fields, lone);
    const Contribution& part = cells_.parts()[member.part];
    double paired = 0;
    double noise = 0;
    for (const int side : {(lone + 1) % 3, (lone + 2) % 3}) {
      const TotalPower power = model_.powers.between(fields[1], fields[2], triangle.k[side]);
      paired += power.at(triangle.sides[side][0]) / 2;
      noise = part.lacks_shot_noise ? power.noise : 0;
    }
    const TotalPower own = model_.powers.between(fields[0], fields[0], triangle.k[lone]);
    const double mu = triangle.sides[lone][0];
    const double factor = triangle.weight / cell.symmetry() * std::sqrt(own.at(mu) / own.poles[0]);
    const ShellBounds edges{cells_.shells().lower(cell.shells[lone]),
                            cells_.shells().upper(cell.shells[lone])};
    const bool is_free = part.form.has_free_leg() && member.order[2] == lone;
    const Index first = (std::ranges::find(fields_, fields) - fields_.begin()) * (3 * shells_ + 1);
    for (Index m = 0; m < part.multipoles(); ++m) {
      const bool is_thin = part.form.has_thin_shell_noise && part.form.multipoles[m].m == 0;
      double* row = &rows[(member.slot + m) * beats() + first];
      spread(factor * (paired - (is_thin ? 0 : noise)) * cells_.weight(member, m, triangle), mu,
             edges, is_free, row);
      if (!is_thin) continue;
      // That noise is a mean over the measured shell, whichever of its modes the triplets favour.
      spread(-factor * noise * thin_weight(member, m, triangle, lone), mu,
             part.measured.edges(member.bin, static_cast<int>(side_of(member, lone))), false, row);
    }
  }

  const CapModel& model_;
  const TriangleCells& cells_;
  int shells_;
  std::vector<BeatFields> fields_;
};

/// Those that matter, and that the grid resolves.
int short_shells(const CapModel& model, const Shells& shells) {
  const double longest = std::min(0.1, 2 / model.grid->cell_side());
  int count = 0;
  while (count < shells.size() && shells.centre(count) < longest) ++count;
  return count;
}

}  // namespace

void add_lone_sides(const CapModel& model, const TriangleCells& cells, DealtMatrix& matrix) {
  const int shells = short_shells(model, cells.shells());
  if (shells == 0) return;
  const Responses responses(model, cells, shells);
  matrix.add_mapped(
      rows_by_entry(model.crew, cells, matrix.size(), responses.beats(),
                    Progress(model.observer, "short sides of B"),
                    [&](const TriangleCells::Cell& cell) { return responses.of(cell); }),
      beat_covariance(model, responses.fields(), cells.shells(), shells));
}

}  // namespace skypoles::gaussian
