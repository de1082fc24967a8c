#pragma once

#include <complex>
#include <limits>
#include <numeric>
#include <vector>

#include "core/maths/shells.hpp"
#include "fft/modes.hpp"

namespace skypoles {

/// Equal steps of |μ| from 0 to 1. As with shells, a mode on an edge goes to the upper wedge.
struct WedgeCuts {
  int count = 1;
  Vec3 los{};

  [[nodiscard]] double mu(const Mode& mode) const { return std::abs(dot(mode.direction(), los)); }
  [[nodiscard]] int find(const Mode& mode) const {
    if (count == 1) return 0;
    return std::min(static_cast<int>(mu(mode) * count * (1 + kEdgeTolerance)), count - 1);
  }
};

/// Means over the modes of each shell, or of each [shell][wedge]. The modes must outlive it.
class ShellMeans {
 public:
  /// Collective.
  ShellMeans(const Crew& crew, const ModeSet& modes, const Shells& shells, WedgeCuts wedges = {})
      : crew_(crew),
        modes_(modes),
        size_(Index{shells.size()} * wedges.count),
        bins_(modes.size()) {
    crew.for_each(count_of(modes.sheets()), [&](Index sheet, int /*thread*/) {
      int shell = Shells::kNone;
      for_each_mode(modes, sheet, [&](const Mode& mode) {
        shell = shells.find(mode.k2(), shell);
        bins_[mode.index] =
            shell == Shells::kNone ? shell : shell * wedges.count + wedges.find(mode);
      });
    });
    counts_ = sums([](const Mode&) { return 1; });
  }

  /// What one takes on the fullest rank.
  static double bytes(const Box& box, double kmax, int ranks) {
    return sizeof(int) * ModeSet::estimate_size(box, kmax, ranks);
  }

  /// Of making one, and taking so many means.
  static Effort effort(const Communicator& comm, const Box& box, double kmax, Index means) {
    return (ModeSet::effort(box, kmax, comm.size(), rates::kShellMean) +
            Effort{.messages = static_cast<double>(comm.tree_messages())}) *
           static_cast<double>(means + 1);
  }

  [[nodiscard]] std::vector<Index> counts() const { return {counts_.begin(), counts_.end()}; }

  /// Collective. `value` takes a Mode and must be even in q. An empty shell's mean is NaN.
  template <class Value>
  [[nodiscard]] std::vector<double> of(Value value) const {
    std::vector<double> means = sums(value);
    for (std::size_t i = 0; i < means.size(); ++i) {
      means[i] = unless_empty(i, means[i] / counts_[i]);
    }
    return means;
  }

  [[nodiscard]] std::vector<double> of_constant(double value) const {
    std::vector<double> means(counts_.size());
    for (std::size_t i = 0; i < means.size(); ++i) means[i] = unless_empty(i, value);
    return means;
  }

  /// Collective. ⟨a b*⟩ of two functions of a Mode: its real part if the fields' orders add to an
  /// even `ell`, else its imaginary part. The other part cancels between q and −q.
  template <class A, class B>
  [[nodiscard]] std::vector<double> of_product(A a, B b, int ell) const {
    return of([&](const Mode& mode) {
      const std::complex<double> product = times(a(mode), std::conj(b(mode)));
      return ell % 2 == 0 ? product.real() : product.imag();
    });
  }

 private:
  [[nodiscard]] double unless_empty(std::size_t bin, double value) const {
    return counts_[bin] > 0 ? value : std::numeric_limits<double>::quiet_NaN();
  }

  template <class Value>
  [[nodiscard]] std::vector<double> sums(Value value) const {
    constexpr Index kSpare = 8;  // Keeps two threads' sums out of one cache line
    constexpr Index kWays = 4;   // Neighbouring modes would wait for each other's sum
    auto parts = crew_.per_thread([&] { return std::vector<double>((size_ + kSpare) * kWays); });
    crew_.for_each_in_turn(count_of(modes_.sheets()), [&](Index sheet, int thread) {
      const auto add = [&value, bins = bins_.data(),
                        sums = parts[thread].data()](const Mode& mode) {
        const int bin = bins[mode.index];
        if (bin == Shells::kNone) return;
        sums[bin * kWays + (mode.index & (kWays - 1))] += mode.multiplicity() * value(mode);
      };
      for_each_mode(modes_, sheet, add);
    });
    for (std::vector<double>& part : parts) {
      for (Index bin = 0; bin < size_; ++bin) {
        part[bin] = std::accumulate(&part[bin * kWays], &part[(bin + 1) * kWays], 0.0);
      }
      part.resize(size_);
    }
    return crew_.total(std::move(parts));
  }

  Crew crew_;
  const ModeSet& modes_;
  Index size_;
  Buffer<int> bins_;  ///< For each mode
  std::vector<double> counts_;
};

}  // namespace skypoles
