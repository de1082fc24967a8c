#pragma once

#include <complex>
#include <span>
#include <vector>

#include "core/maths/shells.hpp"
#include "core/progress.hpp"
#include "fft/modes.hpp"
#include "parallel/checkpoint.hpp"
#include "sums/triplets/groups.hpp"

namespace skypoles::triplets {

/// The other way to close triangles: sorts the modes into shells and visits the triplets. Every
/// rank knows all the modes, of which there are few in any job that can finish, and takes its share
/// of the q1.
class TripletWalk {
 public:
  struct Point {
    Int3 n;
    Vec3 q;
  };

  /// What a walk over some bins involves, in the continuum.
  struct Size {
    double points = 0;
    double pairs = 0;  ///< Of q1 and q2, tried for a third side
    double triplets = 0;

    Size(const Box& box, const Shells& shells, std::span<const Int3> bins);
    /// With so many real values at each point.
    [[nodiscard]] double bytes(Index values) const;
    /// On one core, with so many products of complex numbers for each triplet.
    [[nodiscard]] double seconds(double products) const;
  };

  /// The shells must outlive the walk.
  TripletWalk(const Crew& crew, const Box& box, const Shells& shells, std::span<const Int3> bins);

  [[nodiscard]] std::span<const Point> points() const { return points_; }

  /// Collective. A field that is conjugate at −q, at every point.
  template <class T>
  [[nodiscard]] std::vector<std::complex<double>> gather(const ModeSet& modes,
                                                         const Field<T>& field) const;

  /// Collective. Returns `width` sums, as [sum][bin]. start(i1) gives a function (i2, i3, sums)
  /// that adds a triplet's terms, which must not change when all three modes change sign.
  template <class Start>
  [[nodiscard]] std::vector<std::vector<double>> sum(Index width, Start start,
                                                     const Progress& progress) const {
    auto parts = crew_.per_thread([&] { return std::vector<double>(bins_ * width); });
    // Rounds are short, since a job can be stopped only between them.
    const Index rounds = ceil_div(count_of(own_), Index{64} * crew_.threads);
    for (Index round = 0; round < rounds && !progress.should_stop(); ++round) {
      crew_.for_each_in_turn(ceil_div(count_of(own_) - round, rounds), [&](Index turn, int thread) {
        const int first = own_[round + turn * rounds];
        auto add = start(first);
        close(first, [&](int second, int third, Index bin) {
          add(second, third, &parts[thread][bin * width]);
        });
      });
      progress.report(fraction_of(round, rounds));
    }
    checkpoint(crew_.comm, progress, 1);
    return doubled_and_transposed(crew_.total(std::move(parts)), width);
  }

  /// Collective. What TripletSums::run gives.
  template <class T>
  [[nodiscard]] std::vector<std::vector<double>> sum_products(
      const ModeSet& modes, std::span<const Field<T>* const> sources,
      std::span<const SourceTriple> triples, const Progress& progress) const;

 private:
  static constexpr int kAbsent = -1;

  /// The bins that share two shells, by their third.
  struct Fan {
    int second;
    std::vector<Index> bins;
  };
  struct Site {
    int point = kAbsent;
    int shell = 0;
  };

  void list_points(const Box& box, const Shells& shells);
  void list_bins(std::span<const Int3> bins);
  [[nodiscard]] std::vector<std::vector<double>> doubled_and_transposed(
      const std::vector<double>& sums, Index width) const;

  [[nodiscard]] Index place(const Int3& n) const {
    return ((Index{n[0]} + reach_[0]) * (2 * reach_[1] + 1) + n[1] + reach_[1]) *
               (2 * reach_[2] + 1) +
           n[2] + reach_[2];
  }

  template <class Visit>
  void close(int first, Visit visit) const {
    const Int3& n1 = points_[first].n;
    for (const Fan& fan : fans_[sites_[place(n1)].shell]) {
      for (int second = starts_[fan.second]; second < starts_[fan.second + 1]; ++second) {
        const Int3& n2 = points_[second].n;
        const Int3 n3{-n1[0] - n2[0], -n1[1] - n2[1], -n1[2] - n2[2]};
        if (std::abs(n3[0]) > reach_[0] || std::abs(n3[1]) > reach_[1] ||
            std::abs(n3[2]) > reach_[2]) {
          continue;
        }
        const Site& third = sites_[place(n3)];
        if (third.point == kAbsent || third.shell > fan.second ||
            fan.bins[third.shell] == kAbsent) {
          continue;
        }
        visit(second, third.point, fan.bins[third.shell]);
      }
    }
  }

  Crew crew_;
  Int3 reach_;
  Index bins_;
  std::vector<Point> points_;           ///< Shell by shell
  std::vector<int> starts_{0};          ///< Each shell's first point
  std::vector<Site> sites_;             ///< The whole block of n around the shells
  std::vector<std::vector<Fan>> fans_;  ///< By the first shell
  std::vector<int> own_;                ///< This rank's q1, of which only one of ±q1 is taken
};

}  // namespace skypoles::triplets
