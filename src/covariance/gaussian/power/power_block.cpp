#include "covariance/gaussian/power/power_block.hpp"

#include <vector>

#include "core/maths/lagrange_grid.hpp"
#include "covariance/gaussian/exact/bin_corrections.hpp"
#include "sums/shell_means.hpp"

namespace skypoles::gaussian {
namespace {

/// In each measured bin: the mean over its modes of two multipoles' covariance at one.
std::vector<double> mode_covariances(const CapModel& model, const ShellMeans& means,
                                     const BinBlock::Member& a, const BinBlock::Member& b) {
  const double sign = parity(-1, b.part->ell(b.multipole));
  if (sign * parity(-1, a.part->ell(a.multipole)) < 0) return means.of_constant(0);
  return means.of([&](const Mode& mode) {
    const double mu = dot(mode.direction(), *model.los);
    const auto sources = model.powers.amplitudes(length(mode.q), mu);
    const auto power = [&](int leg, int other) {
      return dot_product(sources[a.part->fields[leg]].data(), sources[b.part->fields[other]].data(),
                         model.powers.fields().size());
    };
    const std::array directions{Vec3{mu, 0, 0}, Vec3{-mu, 0, 0}};
    return (power(0, 0) * power(1, 1) + sign * power(0, 1) * power(1, 0)) *
           without_rounding(a.part->form.multipoles[a.multipole](directions), 1) *
           without_rounding(b.part->form.multipoles[b.multipole](directions), 1);
  });
}

SymmetricMatrix box_power_block(const CapModel& model, std::span<const Contribution> powers,
                                Index size) {
  const Shells shells = shells_of(powers[0].measured);
  const std::vector<Index> bins = powers[0].used_bins();
  const ModeSet modes(model.box, powers[0].range(bins)[1], model.crew.comm.rank(),
                      model.crew.comm.size());
  const ShellMeans means(model.crew, modes, shells);
  std::vector<BinBlock::Member> members;
  for (const Contribution& power : powers) {
    for (Index m = 0; m < power.multipoles(); ++m) members.push_back({&power, m});
  }
  SymmetricMatrix block(size);
  for (std::size_t i = 0; i < members.size(); ++i) {
    for (const auto& [part, multipole] : std::span(members).first(i + 1)) {
      const std::vector<double> products =
          mode_covariances(model, means, members[i], {part, multipole});
      for (const Index bin : bins) {
        const Index row = members[i].part->entry(members[i].multipole, bin);
        const Index column = part->entry(multipole, bin);
        if (row == kLeftOut || column == kLeftOut || part->measured.bins.counts[bin] == 0) continue;
        block.lower(row, column) +=
            members[i].part->scale(bin) * part->unit * part->weights[bin] * products[bin];
      }
    }
  }
  return block;
}

SymmetricMatrix survey_power_block(const CapModel& model, std::span<const Contribution> powers,
                                   Index size) {
  const std::vector<BinBlock> blocks = blocks_of(powers);
  const SymmetricMatrix smooth = smooth_power_block(model, blocks, size);
  const BinCorrections corrections(
      model, blocks, size,
      [&](Index i) {
        const std::vector<Index>& entries = blocks[i].entries;
        SymmetricMatrix own(count_of(entries));
        for (Index j = 0; j < square(own.size()); ++j) {
          own.block().values[j] = smooth(entries[j / own.size()], entries[j % own.size()]);
        }
        return own;
      },
      Progress(model.observer, "modes of P"));
  SymmetricMatrix exact(size);
  for (const BinBlock& block : blocks) {
    std::vector<double> rows;
    for (Index j = 0; j < block.size() * size; ++j) {
      rows.push_back(smooth(block.entries[j / size], j % size));
    }
    corrections.apply(block, rows, [&](Index row, Index column, double value) {
      exact.lower(row, column) = value;
    });
  }
  return exact;
}

}  // namespace

SymmetricMatrix power_block(const CapModel& model, std::span<const Contribution> powers,
                            Index size) {
  return (model.los ? box_power_block : survey_power_block)(model, powers, size);
}

}  // namespace skypoles::gaussian
