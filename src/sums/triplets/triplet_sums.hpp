#pragma once

#include <span>
#include <vector>

#include "core/effort.hpp"
#include "core/progress.hpp"
#include "sums/triplets/plane_summer.hpp"

namespace skypoles::triplets {

template <class T>
std::vector<Source<T>> sources_on(const ModeSet& modes,
                                  const std::vector<const Field<T>*>& fields) {
  std::vector<Source<T>> sources;
  sources.reserve(fields.size());
  for (const Field<T>* field : fields) sources.push_back({&modes, field});
  return sources;
}

/// Sums a(q1) b(q2) c(q3) over each bin's triplets q1 + q2 + q3 = 0, for several forms (a, b, c),
/// as sums over space of products of shell fields (the paper's FFT estimator). No shell field is
/// ever held whole: they stream through plane by plane.
template <class T>
class TripletSums {
 public:
  /// The shells and bins must outlive it. `memory` is what a rank may use, in bytes.
  TripletSums(const Team& team, const Box& box, const Shells& shells, std::span<const Int3> bins,
              std::vector<Form> forms, double memory, LastShell last = LastShell::hollow);

  /// What run() uses on the fullest rank, beyond the sources.
  [[nodiscard]] double bytes() const;

  [[nodiscard]] Effort effort(Symmetry symmetry) const;

  /// Collective. The sums by form and then bin. Each source must be conjugate at −q. The
  /// ranks may differ in the vector registers that their tiles use. `room` grows as needed, and is
  /// worth keeping for the next call.
  [[nodiscard]] std::vector<std::vector<double>> run(std::span<const Source<T>> sources,
                                                     Buffer<Line<T>>& room, Symmetry symmetry,
                                                     const Progress& progress,
                                                     int registers = kernel_registers()) const;

 private:
  [[nodiscard]] PlaneLayout layout_of(const Group& group) const {
    return {box_, shells_, group, kBundleSize<T>, team_.comm.size()};
  }
  [[nodiscard]] Batches choose_batches(const Group& group, const PlaneLayout& layout,
                                       Symmetry symmetry) const;
  [[nodiscard]] Index most_lines(Symmetry symmetry) const;
  [[nodiscard]] std::vector<double> sum_group(const Group& group, const Sources<T>& sources,
                                              const Tiling& tiling, Symmetry symmetry,
                                              Line<T>* room, const Progress& progress) const;

  Team team_;
  Box box_;
  const Shells& shells_;
  std::span<const Int3> bins_;
  std::vector<Form> forms_;
  LastShell last_;
  double batch_bytes_;
  std::vector<Group> groups_;
};

}  // namespace skypoles::triplets
