#pragma once

#include <complex>
#include <limits>
#include <vector>

#include "core/shells.hpp"
#include "mesh/modes.hpp"
#include "parallel/team.hpp"

namespace skypoles {

/// Means over the modes of each shell. The shells and modes must outlive it.
class ShellMeans {
 public:
  /// Collective.
  ShellMeans(const Team& team, const ModeSet& modes, const Shells& shells)
      : team_(team), modes_(modes), shells_(shells), counts_(sums([](const Mode&) { return 1; })) {}

  [[nodiscard]] const std::vector<double>& counts() const { return counts_; }

  /// Collective. `value` takes a Mode and must be even in q. An empty shell's mean is NaN.
  template <class Value>
  [[nodiscard]] std::vector<double> of(Value value) const {
    std::vector<double> means = sums(value);
    for (std::size_t i = 0; i < means.size(); ++i) {
      means[i] = counts_[i] > 0 ? means[i] / counts_[i] : std::numeric_limits<double>::quiet_NaN();
    }
    return means;
  }

  /// Collective. ⟨a b*⟩: its real part if the fields' orders add to an even `ell`, else its
  /// imaginary part. The other part cancels between q and −q.
  template <class T>
  [[nodiscard]] std::vector<double> of_product(const Field<T>& a, const Field<T>& b,
                                               int ell) const {
    return of([&](const Mode& mode) {
      const auto product = times<double>(a[mode.index], std::conj(b[mode.index]));
      return ell % 2 == 0 ? product.real() : product.imag();
    });
  }

 private:
  template <class Value>
  [[nodiscard]] std::vector<double> sums(Value value) const {
    auto parts = team_.per_thread([&] { return std::vector<double>(shells_.size()); });
    team_.for_each_in_turn(count_of(modes_.sheets()), [&](Index sheet, int thread) {
      int shell = Shells::kNone;
      for_each_mode(modes_, sheet, [&](const Mode& mode) {
        shell = shells_.find(mode.k2(), shell);
        if (shell != Shells::kNone) parts[thread][shell] += mode.multiplicity() * value(mode);
      });
    });
    return team_.total(std::move(parts));
  }

  Team team_;
  const ModeSet& modes_;
  const Shells& shells_;
  std::vector<double> counts_;
};

}  // namespace skypoles
