#include "covariance/gaussian/bispectrum/terms.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/maths/harmonics.hpp"
#include "covariance/gaussian/bispectrum/continuum.hpp"
#include "covariance/gaussian/exact/survey_waves.hpp"
#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {
namespace {

BeatFields beat_fields(std::span<const int> fields, int lone, Source pairing) {
  const auto [first, second] = std::minmax(fields[(lone + 1) % 3], fields[(lone + 2) % 3]);
  return {fields[lone], first, second, pairing};
}

/// Whether the shot noise of two sides is left in any multipole, in whole or in part.
bool keeps_noise(const Contribution& part) {
  return !part.lacks_shot_noise || part.form.has_thin_shell_noise;
}

/// How each entry responds to each of beat_covariance()'s sums.
class Responses {
 public:
  Responses(const CapModel& model, const TriangleCells& cells, int shells)
      : model_(model), cells_(cells), shells_(shells) {
    for (int field = 0; field < model.powers.fields().size(); ++field) {
      mixings_.push_back(model.waves->mixing(field, field, cells.shells()));
    }
    std::set<BeatFields> all;
    for (const Contribution& part : cells.parts()) {
      for (const Source pairing : std::span(kSources).first(keeps_noise(part) ? 2 : 1)) {
        for (int lone = 0; lone < 3; ++lone) all.insert(beat_fields(part.fields, lone, pairing));
      }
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

  [[nodiscard]] Index first_beat(const BeatFields& fields) const {
    return (std::ranges::find(fields_, fields) - fields_.begin()) * (3 * shells_ + 1);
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

  /// The clustering and the noise between the two sides that are paired.
  [[nodiscard]] std::array<double, 2> paired_power(const BeatFields& fields,
                                                   const Triangle& triangle, int lone) const {
    std::array<double, 2> means{};
    for (const int side : {(lone + 1) % 3, (lone + 2) % 3}) {
      const TotalPower power = model_.powers.between(fields.first, fields.second, triangle.k[side]);
      means[0] += (power.at(triangle.sides[side][0]) - power.noise) / 2;
      means[1] += power.noise / 2;
    }
    return means;
  }

  /// α's constraint leaves of each of those sides what it leaves of its shell's power.
  [[nodiscard]] double paired_part(const TriangleCells::Cell& cell,
                                   const TriangleCells::Member& member, int lone) const {
    double part = 1;
    for (const int side : {(lone + 1) % 3, (lone + 2) % 3}) {
      const std::vector<PowerModel::Mixing>& mixing = mixings_[member.fields[side]];
      const int shell = cell.shells[side];
      if (shell < count_of(mixing) && mixing[shell].kept > 0) part *= mixing[shell].kept;
    }
    return part;
  }

  void add(const TriangleCells::Cell& cell, const TriangleCells::Member& member,
           const Triangle& triangle, int lone, std::vector<double>& rows) const {
    const BeatFields fields = beat_fields(member.fields, lone, Source::clustering);
    const Contribution& part = cells_.parts()[member.part];
    const auto [clustering, noise] = paired_power(fields, triangle, lone);
    const TotalPower own = model_.powers.between(fields.lone, fields.lone, triangle.k[lone]);
    const double mu = triangle.sides[lone][0];
    const double factor = triangle.weight / cell.symmetry() * std::sqrt(own.at(mu) / own.poles[0]);
    const ShellBounds edges{cells_.shells().lower(cell.shells[lone]),
                            cells_.shells().upper(cell.shells[lone])};
    const double kept = paired_part(cell, member, lone);
    const bool is_free = part.form.has_free_leg() && member.order[2] == lone;
    const Index of_clustering = first_beat(fields);
    const Index of_noise = first_beat(beat_fields(member.fields, lone, Source::noise));
    for (Index m = 0; m < part.multipoles(); ++m) {
      double* row = &rows[(member.slot + m) * beats()];
      const double weight = factor * kept * cells_.weight(member, m, triangle);
      spread(weight * clustering, mu, edges, is_free, row + of_clustering);
      const bool is_thin = part.form.has_thin_shell_noise && part.form.multipoles[m].m == 0;
      if (part.lacks_shot_noise && !is_thin) continue;
      spread(weight * noise, mu, edges, is_free, row + of_noise);
      if (!part.lacks_shot_noise) continue;
      // That noise is a mean over the measured shell, whichever of its modes the triplets favour.
      spread(-factor * noise * thin_weight(member, m, triangle, lone), mu,
             part.measured.edges(member.bin, static_cast<int>(side_of(member, lone))), false,
             row + of_noise);
    }
  }

  const CapModel& model_;
  const TriangleCells& cells_;
  int shells_;
  std::vector<BeatFields> fields_;
  std::vector<std::vector<PowerModel::Mixing>> mixings_;  ///< [field][shell]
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
