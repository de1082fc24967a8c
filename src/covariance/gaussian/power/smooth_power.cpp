// A survey's covariance of P as a sum over its pairs of places, of squares.
#include <algorithm>
#include <cmath>
#include <vector>

#include "core/maths/lagrange_grid.hpp"
#include "covariance/gaussian/power/pair_table.hpp"
#include "covariance/gaussian/power/power_block.hpp"
#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {
namespace {

/// A multipole's sum over the pairs that have given fields at their two ends. A cross spectrum has
/// two of them, one for each way round.
struct PowerTerm {
  const Weight* multipole;
  int first;
  int second;
  Index entry;
  double scale;

  /// What it weights a pair by, if a mode makes these cosines with their lines of sight.
  [[nodiscard]] double weight(double mu, double other_mu) const {
    const auto of = [&](double a, double b) {
      return (*multipole)(std::array{Vec3{a, 0, 0}, Vec3{b, 0, 0}}) / 2;
    };
    return without_rounding(
        (first <= second ? of(mu, other_mu) : 0) +
            (first >= second ? parity(-1, multipole->ell) * of(other_mu, mu) : 0),
        1);
  }
};

std::vector<PowerTerm> terms_of(const BinBlock& block) {
  std::vector<PowerTerm> terms;
  for (Index i = 0; i < block.size(); ++i) {
    const auto [part, multipole] = block.members[i];
    double weight = 0;
    double modes = 0;
    for (const Index bin : block.bins) {
      weight += part->weights[bin];
      modes += static_cast<double>(part->measured.bins.counts[bin]);
    }
    PowerTerm term{&part->form.multipoles[multipole], part->fields[0], part->fields[1],
                   block.entries[i], modes > 0 ? part->unit * weight * std::sqrt(2 / modes) : 0};
    terms.push_back(term);
    std::swap(term.first, term.second);
    if (term.first != term.second) terms.push_back(term);
  }
  return terms;
}

/// What the shells of one group of pairs have in common.
struct GroupFactors {
  PairTable::Group group;
  Bessels legendres{};
  std::vector<PowerTerm> terms{};  ///< Those of the last shell, and their weights
  std::vector<double> weights{};

  explicit GroupFactors(const PairTable::Group& own) : group(own) {
    for (int n = 0; n <= kMaxEll; ++n) {
      legendres[n] = (legendre(n, group.mu) + legendre(n, group.other_mu)) / 2;
    }
  }

  void serve(const std::vector<PowerTerm>& wanted) {
    const auto is_alike = [](const PowerTerm& a, const PowerTerm& b) {
      return a.multipole == b.multipole && a.first == b.first;
    };
    if (std::ranges::equal(terms, wanted, is_alike)) return;
    terms = wanted;
    weights.clear();
    for (const PowerTerm& term : terms) weights.push_back(term.weight(group.mu, group.other_mu));
  }
};

/// One shell's share in the vectors v, of whose v vᵀ the covariance is the sum. A group of pairs
/// has one for each of the fields' sources at one end, with each at the other.
class ShellVectors {
 public:
  ShellVectors(const FieldPowers& powers, const BinBlock& block, double step, Index steps)
      : powers_(&powers), sources_(powers.fields().size()), terms_(terms_of(block)) {
    const ShellBounds edges = block.first().range(block.bins);
    const double k = (edges[0] + edges[1]) / 2;
    for (int pair = 0; pair < square(sources_); ++pair) {
      between_.push_back(powers.between(pair / sources_, pair % sources_, k));
    }
    find_waves(edges, step, steps);
    find_series();
  }

  /// Adds to a group's vectors. The step after the last stands for all the separations beyond.
  void add(Index step, GroupFactors& factors, Index size, double* vectors) const {
    factors.serve(terms_);
    const Bessels& wave = waves_[step];
    const std::array ends{amplitudes(factors.group.mu), amplitudes(factors.group.other_mu)};
    const double root = std::sqrt(factors.group.overlap);
    const Bessels* series = series_.data();
    for (Index t = 0; t < count_of(terms_); ++t) {
      const auto& [multipole, first, second, entry, scale] = terms_[t];
      const double usual = wave[multipole->ell];
      for (int pair = 0; pair < square(sources_); ++pair, ++series) {
        double value = usual * factors.weights[t] * ends[0][first][pair / sources_] *
                       ends[1][second][pair % sources_];
        for (int n = multipole->ell % 2; n <= kMaxEll; n += 2) {
          value += (wave[n] - usual) * (*series)[n] * factors.legendres[n];
        }
        vectors[pair * size + entry] += scale * root * value;
      }
    }
  }

 private:
  [[nodiscard]] FieldPowers::Amplitudes amplitudes(double mu) const {
    return powers_->factor_of([&](int i, int j) { return between_[i * sources_ + j].at(mu); });
  }

  /// All the fields share the first one's shape within the shell.
  void find_waves(const ShellBounds& edges, double step, Index steps) {
    const auto shape = [&](double k) {
      return powers_->between(0, 0, k).poles[0] / between_[0].poles[0];
    };
    waves_ = shell_waves(edges, step, steps, shape);
    double left = shell_mean_square(edges, step * static_cast<double>(steps), shape);
    for (Bessels& wave : waves_) {
      left -= square(wave[0]);
      for (int ell = 0; ell <= kMaxEll; ++ell) wave[ell] *= phase_of(ell);
    }
    waves_.emplace_back().fill(std::sqrt(std::max(left, 0.0)));
  }

  /// The power's anisotropy gives a multipole other orders than its own, each with its own wave.
  /// The waves differ only for close pairs, which have one line of sight.
  void find_series() {
    series_.resize(terms_.size() * square(sources_));
    for (const auto& [place, weight] : gauss_nodes<15>()) {
      const double mu = 2 * place - 1;
      const FieldPowers::Amplitudes end = amplitudes(mu);
      for (Index i = 0; i < count_of(series_); ++i) {
        const PowerTerm& term = terms_[i / square(sources_)];
        const double value = weight * end[term.first][i / sources_ % sources_] *
                             end[term.second][i % sources_] * term.weight(mu, mu);
        for (int n = 0; n <= kMaxEll; ++n) series_[i][n] += (2 * n + 1) * legendre(n, mu) * value;
      }
    }
  }

  const FieldPowers* powers_;
  int sources_;
  std::vector<PowerTerm> terms_;
  std::vector<TotalPower> between_;  ///< [field][field]
  std::vector<Bessels> waves_;
  std::vector<Bessels> series_;  ///< [term][source][source][order]
};

std::vector<double> vectors_of(std::span<const ShellVectors> shells, Index step,
                               std::span<const PairTable::Group> groups, Index each, Index size) {
  std::vector<double> vectors(groups.size() * each * size);
  for (Index i = 0; i < count_of(groups); ++i) {
    GroupFactors factors(groups[i]);
    for (const ShellVectors& shell : shells) {
      shell.add(step, factors, size, &vectors[i * each * size]);
    }
  }
  return vectors;
}

}  // namespace

SymmetricMatrix smooth_power_block(const CapModel& model, std::span<const BinBlock> blocks,
                                   Index size) {
  constexpr double kMostSteps = 2048;
  std::vector<ShellBounds> edges;
  for (const BinBlock& block : blocks) edges.push_back(block.first().range(block.bins));
  const double step = std::min(std::numbers::pi / edges.back()[1], model.grid->cell_side());
  const double reach = std::max(40 / usual_width(edges), std::ranges::max(model.box.size));
  const auto steps = static_cast<Index>(std::min(reach / step + 1, kMostSteps));
  const Progress progress(model.observer, "covariance of P");
  const PairTable pairs(*model.grid);
  std::vector<ShellVectors> shells;
  for (const BinBlock& block : blocks) shells.emplace_back(model.powers, block, step, steps);

  const Index each = square(model.powers.fields().size());
  SymmetricMatrix smooth(size);
  const auto add = [&](Index /*item*/, const std::vector<double>& vectors) {
    smooth.add_outer_products(vectors, 1);
  };
  in_batches(
      model.crew, own_items(model.crew.comm, steps), progress,
      [&](Index n) {
        return vectors_of(shells, n, pairs.groups(step * static_cast<double>(n + 1)), each, size);
      },
      add);
  // So far apart, the shells no longer keep in phase.
  const auto furthest = pairs.groups(step * static_cast<double>(steps));
  in_batches(
      model.crew, own_items(model.crew.comm, count_of(shells)), {},
      [&](Index i) {
        return vectors_of({&shells[i], 1}, steps, furthest, each, size);
      },
      add);
  model.crew.comm.reduce(Reduction::sum, std::span(smooth.block().values, square(size)));
  return smooth;
}

}  // namespace skypoles::gaussian
