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
  /// The weight with which the paired sides' shot noise was removed. The right one is `exact`.
  [[nodiscard]] double removed_weight(const TriangleCells::Member& member, Index multipole,
                                      const Triangle& triangle, int lone, double exact) const {
    const Contribution& part = cells_.parts()[member.part];
    if (!part.lacks_shot_noise) return 0;
    if (!part.form.has_thin_shell_noise || part.form.multipoles[multipole].m != 0) return exact;
    const std::span<const double> k = part.measured.k(member.bin);
    const auto side = std::ranges::find(member.order, lone) - member.order.begin();
    const double cosine =
        side == 0 ? 1
                  : (square(k[3 - side]) - square(k[0]) - square(k[side])) / (2 * k[0] * k[side]);
    const int ell = part.ell(multipole);
    return cells_.scale(member) * (2 * ell + 1) * legendre(ell, std::clamp(cosine, -1.0, 1.0)) *
           legendre(ell, triangle.sides[lone][0]);
  }

  void add(const TriangleCells::Cell& cell, const TriangleCells::Member& member,
           const Triangle& triangle, int lone, std::vector<double>& rows) const {
    const BeatFields fields = beat_fields(member.fields, lone);
    double paired = 0;
    double noise = 0;
    for (const int side : {(lone + 1) % 3, (lone + 2) % 3}) {
      const TotalPower power = model_.powers.between(fields[1], fields[2], triangle.k[side]);
      paired += power.at(triangle.sides[side][0]) / 2;
      noise = power.noise;
    }
    const TotalPower own = model_.powers.between(fields[0], fields[0], triangle.k[lone]);
    const int shell = cell.shells[lone];
    const double modes =
        2 * model_.box.volume() / square(kTwoPi) *
        shell_measure({cells_.shells().lower(shell), cells_.shells().upper(shell)});
    const double factor = triangle.weight / cell.symmetry() / modes *
                          std::sqrt(own.at(triangle.sides[lone][0]) / own.poles[0]);
    const Vec3 legendres = even_legendres(triangle.sides[lone][0]);
    const Contribution& part = cells_.parts()[member.part];
    const bool reaches_origin = shell == 0 && part.form.has_free_leg() && member.order[2] == lone;
    const Index each = 3 * shells_ + 1;
    const Index first = (std::ranges::find(fields_, fields) - fields_.begin()) * each;
    for (Index m = 0; m < part.multipoles(); ++m) {
      const double weight = cells_.weight(member, m, triangle);
      const double response =
          factor * (paired * weight - noise * removed_weight(member, m, triangle, lone, weight));
      double* row = &rows[(member.slot + m) * beats() + first];
      for (int i = 0; i < 3; ++i) row[3 * shell + i] += response * (4 * i + 1) * legendres[i];
      if (reaches_origin) row[each - 1] += response;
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
