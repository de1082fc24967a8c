#include "covariance/gaussian/power/power_block.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/maths/lagrange_grid.hpp"
#include "covariance/gaussian/power/pair_table.hpp"
#include "covariance/gaussian/quadrature.hpp"

namespace skypoles::gaussian {
namespace {

/// A multipole's sum over the pairs that have given tracers at their two ends. A cross spectrum has
/// two of them, one for each way round.
struct PowerTerm {
  const Contribution* power;
  Index multipole;
  int first;
  int second;

  [[nodiscard]] int ell() const { return power->ell(multipole); }
  /// In the data vector.
  [[nodiscard]] Index entry(Index bin) const { return power->first + power->entry(multipole, bin); }

  /// What it weights a pair by, if a mode makes these cosines with their lines of sight.
  [[nodiscard]] double weight(double mu, double other_mu) const {
    const auto of = [&](double a, double b) {
      return power->form.multipoles[multipole](std::array{Vec3{a, 0, 0}, Vec3{b, 0, 0}}) / 2;
    };
    return without_rounding((first <= second ? of(mu, other_mu) : 0) +
                                (first >= second ? parity(-1, ell()) * of(other_mu, mu) : 0),
                            1);
  }
};

std::vector<PowerTerm> terms_of(std::span<const Contribution> powers) {
  std::vector<PowerTerm> terms;
  for (const Contribution& power : powers) {
    const std::vector<int>& tracers = power.form.tracers;
    for (Index m = 0; m < power.multipoles(); ++m) {
      terms.push_back({&power, m, tracers[0], tracers[1]});
      if (power.form.is_cross()) terms.push_back({&power, m, tracers[1], tracers[0]});
    }
  }
  return terms;
}

/// The amplitudes of a pair's two ends, for each kind.
using EndAmplitudes = std::array<std::array<Amplitudes, 2>, 2>;

/// One kind of profile and one source of the fields, at each end of a pair.
struct Channel {
  std::array<int, 2> kinds;
  std::array<int, 2> sources;

  [[nodiscard]] double amplitude(const PowerTerm& term, const EndAmplitudes& ends) const {
    return ends[0][kinds[0]][term.first][sources[0]] * ends[1][kinds[1]][term.second][sources[1]];
  }
};

std::vector<Channel> channels_of(int tracers) {
  std::vector<Channel> channels(Index{4} * tracers * tracers);
  for (int i = 0; i < count_of(channels); ++i) {
    channels[i] = {{i % 4 / 2, i % 2}, {i / 4 / tracers, i / 4 % tracers}};
  }
  return channels;
}

/// Cholesky's factor of a group's overlaps between the ways to have tracers at the two ends.
using OverlapRoots = std::array<std::array<double, 4>, 4>;

OverlapRoots overlap_roots(const Tracers& tracers, const PairTable::Group& group,
                           const std::array<int, 2>& kinds) {
  const int count = tracers.count();
  OverlapRoots roots{};
  for (int i = 0; i < count * count; ++i) {
    for (int j = 0; j <= i; ++j) {
      const double overlap =
          group
              .overlaps[Tracers::profile(kinds[0], i / count, j / count) * tracers.profile_count() +
                        Tracers::profile(kinds[1], i % count, j % count)];
      const double left = overlap - dot_product(roots[i].data(), roots[j].data(), j);
      if (i == j) roots[i][i] = left > 1e-9 * overlap ? std::sqrt(left) : 0;
      if (i > j && roots[j][j] > 0) roots[i][j] = left / roots[j][j];
    }
  }
  return roots;
}

/// What the shells of one group of pairs have in common.
struct GroupFactors {
  double mu;
  double other_mu;
  std::vector<double> weights{};  ///< For each term
  Bessels legendres{};
  std::array<OverlapRoots, 4> roots{};  ///< By the kinds
};

/// One shell's share in the vectors v, of whose v vᵀ the covariance is the sum. A group of pairs
/// has one for each channel and each column of the overlaps' roots.
class ShellVectors {
 public:
  /// All must outlive it.
  ShellVectors(const Tracers& tracers, std::span<const PowerTerm> terms, Index bin)
      : tracers_(tracers), terms_(terms), bin_(bin), channels_(channels_of(tracers.count())) {}

  void prepare(const Box& box, double step, Index steps) {
    const Spectrum& measured = terms_[0].power->measured;
    powers_ = tracers_(measured.k(bin_)[0]);
    scale_ = std::sqrt(fraction_of(2 * box.volume(), measured.bins.counts[bin_]));
    find_waves(measured.edges(bin_, 0), step, steps);
    find_series();
  }

  [[nodiscard]] Index vector_count() const {
    return count_of(channels_) * square(tracers_.count());
  }

  /// Adds to a group's vectors. The step after the last stands for all the separations beyond.
  void add(Index step, const GroupFactors& group, Index size, double* vectors) const {
    const Bessels& wave = waves_[step];
    const EndAmplitudes ends{powers_.by_kind(group.mu), powers_.by_kind(group.other_mu)};
    const int ways = square(tracers_.count());
    for (Index t = 0; t < count_of(terms_); ++t) {
      const PowerTerm& term = terms_[t];
      const double usual = wave[term.ell()];
      const double scale =
          scale_ * term.power->weights[bin_] * tracers_.renormalisation(term.first, term.second);
      for (Index c = 0; c < count_of(channels_); ++c) {
        double value = usual * channels_[c].amplitude(term, ends) * group.weights[t];
        for (int n = term.ell() % 2; n <= kMaxEll; n += 2) {
          value += (wave[n] - usual) * series_[t * count_of(channels_) + c][n] * group.legendres[n];
        }
        const auto& roots = group.roots[c % 4][term.first * tracers_.count() + term.second];
        for (int way = 0; way < ways; ++way) {
          vectors[(c * ways + way) * size + term.entry(bin_)] += scale * roots[way] * value;
        }
      }
    }
  }

 private:
  /// Two tracers share one shape within the shell.
  void find_waves(const ShellBounds& edges, double step, Index steps) {
    const auto shape = [&](double k) {
      const auto own = tracers_(k).own;
      return std::sqrt(own[0].poles[0] / powers_.own[0].poles[0] * own[1].poles[0] /
                       powers_.own[1].poles[0]);
    };
    waves_ = shell_waves(edges, step, steps, shape);
    double left = boost::math::quadrature::gauss<double, 7>::integrate(
                      [&](double k) { return square(k * shape(k)); }, edges[0], edges[1]) /
                  shell_measure(edges);
    for (Bessels& wave : waves_) {
      left -= square(wave[0]);
      for (int ell = 0; ell <= kMaxEll; ++ell) wave[ell] *= phase_of(ell);
    }
    waves_.emplace_back().fill(std::sqrt(std::max(left, 0.0)));
  }

  /// The power's anisotropy gives a multipole other orders than its own, each with its own wave.
  /// The waves differ only for close pairs, which have one line of sight.
  void find_series() {
    series_.resize(terms_.size() * channels_.size());
    for (const auto& [place, weight] : gauss_nodes<15>()) {
      const double mu = 2 * place - 1;
      const EndAmplitudes ends{powers_.by_kind(mu), powers_.by_kind(mu)};
      for (std::size_t i = 0; i < series_.size(); ++i) {
        const PowerTerm& term = terms_[i / channels_.size()];
        const double value =
            weight * channels_[i % channels_.size()].amplitude(term, ends) * term.weight(mu, mu);
        for (int n = 0; n <= kMaxEll; ++n) series_[i][n] += (2 * n + 1) * legendre(n, mu) * value;
      }
    }
  }

  const Tracers& tracers_;
  std::span<const PowerTerm> terms_;
  Index bin_;
  std::vector<Channel> channels_;
  TracerPowers powers_{};
  double scale_ = 0;
  std::vector<Bessels> waves_;
  std::vector<Bessels> series_;  ///< [term][channel][order]
};

std::vector<double> vectors_of(const Tracers& tracers, std::span<const ShellVectors> shells,
                               std::span<const PowerTerm> terms, Index step,
                               std::span<const PairTable::Group> groups, Index size) {
  const Index each = shells[0].vector_count() * size;
  std::vector<double> vectors(groups.size() * each);
  for (Index i = 0; i < count_of(groups); ++i) {
    GroupFactors group{groups[i].mu, groups[i].other_mu};
    for (const PowerTerm& term : terms) {
      group.weights.push_back(term.weight(group.mu, group.other_mu));
    }
    for (int n = 0; n <= kMaxEll; ++n) {
      group.legendres[n] = (legendre(n, group.mu) + legendre(n, group.other_mu)) / 2;
    }
    for (int kinds = 0; kinds < 4; ++kinds) {
      group.roots[kinds] = overlap_roots(tracers, groups[i], {kinds / 2, kinds % 2});
    }
    for (const ShellVectors& shell : shells) shell.add(step, group, size, &vectors[i * each]);
  }
  return vectors;
}

/// Between two tracers at a mode. The correlation is that at its bin's mean k.
double box_power(const Tracers& tracers, const Spectrum& bins, const Shells& shells,
                 const Mode& mode, double mu, const std::array<int, 2>& between) {
  const auto own = [&](int tracer) { return (*tracers[tracer].power)(length(mode.q)).at(mu); };
  if (between[0] == between[1]) return own(between[0]);
  const auto [common, apart] = tracers(bins.k(shells.find(mode.k2()))[0]).total(mu)[1];
  return common / std::hypot(common, apart) * std::sqrt(own(0) * own(1));
}

}  // namespace

SymmetricMatrix box_power_block(const CapModel& model, const Tracers& tracers,
                                std::span<const Contribution> powers, const ShellMeans& means) {
  const std::vector<PowerTerm> terms = terms_of(powers);
  const Spectrum& measured = powers[0].measured;
  const Shells shells = shells_of(measured);
  SymmetricMatrix block(powers.back().first + powers.back().size());
  for (const PowerTerm& a : terms) {
    for (const PowerTerm& b : terms) {
      if (std::pair(a.power, a.multipole) < std::pair(b.power, b.multipole)) continue;
      const std::vector<double> products = means.of([&](const Mode& mode) {
        const double mu = dot(mode.direction(), *model.los);
        return box_power(tracers, measured, shells, mode, mu, {a.first, b.first}) *
               box_power(tracers, measured, shells, mode, mu, {a.second, b.second}) *
               a.weight(mu, mu) * b.weight(mu, mu);
      });
      const double scale = 2 * tracers.renormalisation(a.first, a.second) *
                           tracers.renormalisation(b.first, b.second);
      for (const Index bin : powers[0].used_bins()) {
        block.lower(a.entry(bin), b.entry(bin)) +=
            fraction_of(scale * a.power->weights[bin] * b.power->weights[bin] * products[bin],
                        measured.bins.counts[bin]);
      }
    }
  }
  return block;
}

SymmetricMatrix survey_power_block(const CapModel& model, const Tracers& tracers,
                                   std::span<const Contribution> powers) {
  constexpr double kMostSteps = 4096;
  const Contribution& power = powers[0];
  const std::vector<ShellBounds>& shells = power.measured.bins.shells;
  const double kmax = power.measured.edges(power.used_bins().back(), 0)[1];
  const double step = std::min(std::numbers::pi / kmax, model.grid->cell_side() / 2);
  const double reach = std::max(40 / usual_width(shells), std::ranges::max(model.box.size));
  const auto steps = static_cast<Index>(std::min(reach / step + 1, kMostSteps));
  const Progress progress(model.observer, "covariance of P");
  const PairTable pairs(model.crew, tracers, step, steps);
  const std::vector<PowerTerm> terms = terms_of(powers);
  std::vector<ShellVectors> all;
  for (const Index bin : power.used_bins()) all.emplace_back(tracers, terms, bin);
  model.crew.for_each(count_of(all),
                      [&](Index i, int /*thread*/) { all[i].prepare(model.box, step, steps); });
  SymmetricMatrix block(powers.back().first + powers.back().size());
  for (Index n = 0; n < steps; ++n) {
    block.add_outer_products(vectors_of(tracers, all, terms, n, pairs.groups(n), block.size()), 1);
    progress.report(fraction_of(n + 1, steps));
  }
  // So far apart, the shells no longer keep in phase.
  for (const ShellVectors& shell : all) {
    block.add_outer_products(
        vectors_of(tracers, {&shell, 1}, terms, steps, pairs.groups(steps - 1), block.size()), 1);
  }
  return block;
}

}  // namespace skypoles::gaussian
