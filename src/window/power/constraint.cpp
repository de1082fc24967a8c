#include "window/power/constraint.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/lookout.hpp"
#include "survey/views/shell_model.hpp"

namespace skypoles {

// docs/methods/windows.md derives the formulas. One object of a pair is its centre, and the other
// has had the mean of its zone removed: of its own shell, or of the whole survey.

namespace {

using Values = std::vector<double>;
constexpr Index kStepsInShell = 2;

void add_run(double* __restrict sums, double factor, const double* __restrict values, Index count) {
  for (Index i = 0; i < count; ++i) sums[i] += factor * values[i];
}

/// The mean jn(q s) of each bin, as [separation][n][bin].
Values mean_bessels(const Crew& crew, const WindowPlan& plan, std::span<const ObservedBin> bins) {
  Values means(plan.pairs.separations.size() * (kMaxEll + 1) * bins.size());
  crew.for_each(count_of(bins), [&](Index bin, int /*thread*/) {
    for (const ModeGroup& group : bins[bin].groups) {
      BesselWalk walk(0, group.k * plan.pairs.separations[1]);
      for (Index place = bin; place < count_of(means);) {
        for (const double j : walk.next()) {
          means[place] += group.share * j;
          place += count_of(bins);
        }
      }
    }
  });
  return means;
}

/// The points of one shell that are equally far from a point of another.
struct Circle {
  Index step;     ///< Of that separation
  Index ring;     ///< The one just inside it
  double beyond;  ///< How far on it is towards the next ring, from 0 to 1
  double angle;   ///< The solid angle that it stands for
  Vec3 cosines;   ///< Of s with the first object's direction, the second's and the theory's
};

/// The sums of one thread.
struct Sums {
  Values kernel;           ///< As in ConstraintTerms
  Values mean_rows;        ///< Σ w w′ of each row's weight
  Values mean_theory;      ///< The mean over the zone's pairs, as [separation][theory's multipole]
  Values same_shell_rows;  ///< Σ w² of each row's mean weight within a shell
};

/// The terms in which the centre is the first object, or the second.
class CrossTerms {
 public:
  /// All must outlive it.
  CrossTerms(const Crew& crew, const WindowPlan& plan, const Values& bessels,
             const ShellModel& centres, const ShellModel& others, const RingMoments& rings,
             bool centre_is_first)
      : crew_(crew),
        plan_(plan),
        bessels_(bessels),
        centres_(centres),
        others_(others),
        rings_(rings),
        centre_is_first_(centre_is_first),
        weights_(plan.form.multipoles.begin(), plan.form.multipoles.end()),
        bins_(count_of(bessels) / count_of(plan.pairs.separations) / (kMaxEll + 1)),
        rows_(bins_ * count_of(weights_)),
        ells_(count_of(plan.theory_ells)) {}

  /// Collective. With half of the term in which both objects have had a mean removed.
  void add_to(ConstraintTerms& kernel, const Progress& progress) const {
    const Index steps = count_of(plan_.pairs.separations);
    auto parts = crew_.per_thread([&] {
      return Sums{Values(steps * ells_ * rows_), Values(rows_), Values(steps * ells_),
                  Values(rows_)};
    });
    const Communicator& comm = crew_.comm;
    for_each_until_stopped(
        crew_, ceil_div(count_of(centres_.shells) - comm.rank(), comm.size()), progress,
        [&](Index i, int thread) { add_centre(comm.rank() + i * comm.size(), parts[thread]); });
    const auto total = [&](Values Sums::*member) {
      std::vector<Values> each;
      each.reserve(parts.size());
      for (Sums& part : parts) each.push_back(std::move(part.*member));
      return crew_.total(std::move(each));
    };
    add_scaled(kernel.values, 1, total(&Sums::kernel));
    if (is_radial()) {
      add_scaled(kernel.shot_noise, -0.5 / sum_of(centres_, &Shell::noise),
                 total(&Sums::same_shell_rows));
      return;
    }
    const Values rows = total(&Sums::mean_rows);
    const Values theory = total(&Sums::mean_theory);
    const double half = 0.5 / sum_of(centres_, &Shell::mean_weight);
    for (Index i = 0; i < count_of(theory); ++i) {
      add_run(&kernel.values[i * rows_], half * theory[i], rows.data(), rows_);
    }
    add_scaled(kernel.shot_noise, -0.5 / square(sum_of(centres_, &Shell::weight)), rows);
  }

 private:
  using Shell = ShellModel::Shell;

  static double sum_of(const ShellModel& model, double Shell::*member) {
    double sum = 0;
    for (const Shell& shell : model.shells) sum += shell.*member;
    return sum;
  }

  [[nodiscard]] bool is_radial() const { return plan_.constraint == Constraint::radial; }

  /// By Simpson's rule in s, from the least that the two shells allow.
  [[nodiscard]] std::vector<Circle> circles(Index centre, Index other) const {
    double a = centres_.radius(centre);
    double b = others_.radius(other);
    if (!centre_is_first_) std::swap(a, b);
    const Index first = kStepsInShell * std::abs(centres_.first + centre - others_.first - other);
    std::vector<Circle> all;
    for (Index step = std::max<Index>(first, 1); step < count_of(plan_.pairs.separations); ++step) {
      const double s = plan_.pairs.separations[step];
      const double place =
          std::sqrt(std::max(s * s - square(a - b), 0.0) / (a * b)) / rings_.chord_step;
      if (place >= kChords - 1) break;
      const auto simpson = static_cast<double>(step == first ? 1 : 2 + 2 * ((step - first) % 2));
      const double mu = (a * a - b * b + s * s) / (2 * a * s);
      const double to_middle = std::sqrt(std::max(2 * (a * a + b * b) - s * s, 1e-12));
      all.push_back({step,
                     others_.shells[other].slice * kChords + static_cast<Index>(place),
                     place - std::floor(place),
                     kTwoPi * s * plan_.pairs.separations[1] * simpson / (3 * a * b),
                     {mu, (a * a - b * b - s * s) / (2 * b * s),
                      plan_.wide_angle ? (a * a - b * b) / (s * to_middle) : mu}});
    }
    return all;
  }

  /// Adds each row's weight, over the sky, to [ring][row].
  void add_rows(std::span<const Circle> circles, double weight, Values& by_ring) const {
    for (const Circle& circle : circles) {
      for (Index multipole = 0; multipole < count_of(weights_); ++multipole) {
        const Bessels factors = weights_[multipole](circle.cosines[0], circle.cosines[1]);
        double* sums = &by_ring[circle.ring * rows_ + multipole * bins_];
        for (Index n = 0; n <= kMaxEll; ++n) {
          if (factors[n] == 0) continue;
          const double factor = weight * circle.angle * factors[n];
          const double* bessels = &bessels_[(circle.step * (kMaxEll + 1) + n) * bins_];
          add_run(sums, factor * (1 - circle.beyond), bessels, bins_);
          add_run(sums + rows_, factor * circle.beyond, bessels, bins_);
        }
      }
    }
  }

  /// Adds [ring][row] to the kernel at the circles' separations, and the mean h to the theory's.
  void spread(std::span<const Circle> circles, double share, const Values& by_ring, Index centre,
              Sums& sums) const {
    const double* means = &rings_.means[centres_.shells[centre].slice * kRings];
    for (const auto& [step, ring, beyond, angle, cosines] : circles) {
      for (Index i = 0; i < ells_; ++i) {
        const int ell = plan_.theory_ells[i];
        const double factor = share * angle * phase_of(ell) * legendre(ell, cosines[2]);
        double* kernel = &sums.kernel[(step * ells_ + i) * rows_];
        add_run(kernel, factor * (1 - beyond), &by_ring[ring * rows_], rows_);
        add_run(kernel, factor * beyond, &by_ring[(ring + 1) * rows_], rows_);
        sums.mean_theory[step * ells_ + i] += centres_.shells[centre].mean_weight * factor *
                                              std::lerp(means[ring], means[ring + 1], beyond);
      }
    }
  }

  /// For the centres in one shell, and the other objects in a zone of shells.
  void add_zone(Index centre, Range zone, Sums& sums) const {
    const Shell& own = centres_.shells[centre];
    const Range rings{others_.shells[zone.begin].slice * kChords,
                      (others_.shells[zone.end - 1].slice + 1) * kChords};
    Values measured(rings.end * rows_);
    double zone_weight = 0;
    for (Index other = zone.begin; other < zone.end; ++other) {
      add_rows(circles(centre, other), others_.shells[other].weight, measured);
      zone_weight += others_.shells[other].mean_weight;
    }
    if (zone_weight == 0) return;
    const double* means = &rings_.means[own.slice * kRings];
    Values mean(rows_);
    for (Index ring = rings.begin; ring < rings.end; ++ring) {
      add_run(mean.data(), means[ring], &measured[ring * rows_], rows_);
    }
    add_scaled(sums.mean_rows, own.weight, mean);
    if (centres_.first + centre == others_.first + zone.begin) {
      add_scaled(sums.same_shell_rows, own.noise / own.weight, mean);
    }
    Values removed(rings.end * rows_);
    for (Index ring = rings.begin; ring < rings.end; ++ring) {
      const double* products = &rings_.products[(own.slice * kRings + ring) * kRings];
      for (Index other = rings.begin; other < rings.end; ++other) {
        add_run(&removed[ring * rows_], -own.weight * products[other], &measured[other * rows_],
                rows_);
      }
      if (is_radial()) {
        add_run(&removed[ring * rows_], own.weight * means[ring] / 2, mean.data(), rows_);
      }
    }
    for (Index other = zone.begin; other < zone.end; ++other) {
      spread(circles(centre, other), others_.shells[other].mean_weight / zone_weight, removed,
             centre, sums);
    }
  }

  void add_centre(Index centre, Sums& sums) const {
    if (centres_.shells[centre].weight == 0) return;
    const Index shells = count_of(others_.shells);
    const Index zone = is_radial() ? 1 : shells;
    for (Index first = 0; first < shells; first += zone) {
      add_zone(centre, {first, first + zone}, sums);
    }
  }

  Crew crew_;
  const WindowPlan& plan_;
  const Values& bessels_;
  const ShellModel& centres_;
  const ShellModel& others_;
  const RingMoments& rings_;
  bool centre_is_first_;
  std::vector<PairWeight> weights_;
  Index bins_;
  Index rows_;
  Index ells_;
};

}  // namespace

double constraint_bytes(const Crew& crew, const WindowPlan& plan) {
  if (plan.constraint == Constraint::none) return 0;
  const Index rows = count_of(plan.form.multipoles) * plan.observed.size();
  const Index kernel = count_of(plan.pairs.separations) * count_of(plan.theory_ells) * rows;
  const Index bessels = count_of(plan.pairs.separations) * (kMaxEll + 1) * plan.observed.size();
  const Index rings = ShellModel::kSlices * square(kRings) + 2 * kRings * rows;
  return sizeof(double) * static_cast<double>((crew.threads + 2) * (kernel + rings) + bessels);
}

ConstraintTerms constraint_terms(const Workplace& place, const WindowPlan& plan,
                                 std::span<const ObservedBin> bins, const TracerPair& pair,
                                 AlphaRule alpha) {
  if (plan.constraint == Constraint::none) return {};
  const Crew& crew = place.crew;
  const Progress progress(place.observer, "integral constraint");
  const auto model_of = [&](int tracer) {
    return ShellModel(crew.comm,
                      {place.survey.randoms(tracer).exact(), place.survey.census(tracer)},
                      kStepsInShell * plan.pairs.separations[1], alpha);
  };
  const ShellModel first = model_of(pair.tracers[0]);
  const ShellModel second = pair.is_cross() ? model_of(pair.tracers[1]) : first;
  const Values bessels = mean_bessels(crew, plan, bins);
  ConstraintTerms kernel{count_of(plan.theory_ells),
                         count_of(bins) * count_of(plan.form.multipoles)};
  RingMoments rings(crew, first, second, progress.step(0, 4));
  CrossTerms(crew, plan, bessels, first, second, rings, true).add_to(kernel, progress.step(1, 4));
  if (pair.is_cross()) rings = RingMoments(crew, second, first, progress.step(2, 4));
  CrossTerms(crew, plan, bessels, second, first, rings, false).add_to(kernel, progress.step(3, 4));
  if (pair.is_cross()) kernel.shot_noise.clear();
  return kernel;
}

}  // namespace skypoles
