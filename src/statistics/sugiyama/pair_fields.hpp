#pragma once

#include <deque>
#include <vector>

#include "form/products.hpp"
#include "statistics/statistic.hpp"
#include "sums/planes/sources.hpp"
#include "sums/triplets/groups.hpp"
#include "survey/fields.hpp"

namespace skypoles {

/// The products of the shot noise's term F_K(q3) G0(−q3). The two
/// shells hold only directions, which are even or odd along each axis. So only the part of the
/// third side with their parity counts, and an eighth of the points suffices.
struct NoiseProducts {
  struct Part {
    Products::Source source;
    Int3 parity;
    int pair = 0;  ///< Of a third side: how many of the other two have the second tracer
    bool operator==(const Part&) const = default;
  };

  NoiseProducts(const Products& products, bool has_shared_objects);

  std::vector<Part> parts;
  std::vector<triplets::SourceTriple> triples;
  std::vector<std::optional<Index>> places;  ///< Each product's triple, if it has such noise
};

/// The fields of a sum over pairs. The tracers and the modes must outlive them.
template <class T>
class PairFields {
 public:
  /// F0(q1), F0(q2) and F_K(q3).
  PairFields(const Ingredients<T>& in, const ModeSet& modes, const Products& products);
  /// 1, 1 and F_K(q3) G0(−q3).
  PairFields(const Ingredients<T>& in, const ModeSet& modes, const NoiseProducts& products);

  [[nodiscard]] std::span<const triplets::Source<T>> all() const { return all_; }

 private:
  PairFields(std::span<const Tracer<T>> tracers, const ModeSet& modes);
  [[nodiscard]] triplets::Source<T> third_side(const Products::Source& source);
  void add(const ModeSet& modes, Field<T> field, const Int3& parity = {});

  std::span<const Tracer<T>> tracers_;
  Crew crew_;
  ModeSet wide_;
  ModeSet upper_;                   ///< Half of those
  std::array<Field<T>, 2> in_box_;  ///< Each tracer's third side, if the line of sight is fixed
  std::deque<Field<T>> own_;
  std::vector<triplets::Source<T>> all_;
};

}  // namespace skypoles
