#pragma once

#include <span>
#include <vector>

#include "core/progress.hpp"
#include "parallel/plans/effort.hpp"
#include "sums/planes/plane_summer.hpp"

namespace skypoles::triplets {

/// Sums a(q1) b(q2) c(q3) over each bin's triplets q1 + q2 + q3 = 0, for several triples (a, b, c),
/// as sums over space of products of shell fields (the paper's FFT estimator). No shell field is
/// ever held whole: they stream through plane by plane.
template <class T>
class TripletSums {
 public:
  /// The shells and bins must outlive it. `memory` is what a rank may use, in bytes.
  TripletSums(const Crew& crew, const Box& box, const Shells& shells, std::span<const Int3> bins,
              std::vector<SourceTriple> triples, double memory, Symmetry symmetry = Symmetry::none,
              LastShell last = LastShell::hollow);

  /// What run() uses on the fullest rank, beyond the sources.
  [[nodiscard]] double bytes() const;

  [[nodiscard]] Effort effort() const { return sharing().effort; }

  /// Collective. The sums by triple and then bin. Each source must be conjugate at −q. The
  /// ranks may differ in the vector registers that their tiles use. `room` grows as needed, and is
  /// worth keeping for the next call.
  [[nodiscard]] std::vector<std::vector<double>> run(std::span<const Source<T>> sources,
                                                     Buffer<Line<T>>& room,
                                                     const Progress& progress,
                                                     int registers = kernel_registers()) const;

 private:
  /// What a rank works on in one group.
  struct Task {
    const Group& group;
    PlaneLayout layout;
    Batches batches;

    [[nodiscard]] Index lines() const {
      return batches.lines(layout) +
             PlaneRows<T>::lines(layout, points_needed(group.grid[1], layout.symmetry()));
    }
  };

  [[nodiscard]] Sharing sharing() const;
  [[nodiscard]] std::vector<Task> tasks(const Sharing& sharing, int team) const;
  [[nodiscard]] std::vector<double> sum_group(const Task& task, const Sources<T>& sources,
                                              int registers, Line<T>* room,
                                              const Progress& progress) const;

  Crew crew_;
  Box box_;
  const Shells& shells_;
  std::span<const Int3> bins_;
  std::vector<SourceTriple> triples_;
  Symmetry symmetry_;
  LastShell last_;
  double memory_;
  std::vector<Group> groups_;
};

}  // namespace skypoles::triplets
