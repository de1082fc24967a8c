#pragma once

#include <deque>
#include <vector>

#include "form/products.hpp"
#include "sums/planes/sources.hpp"
#include "sums/triplets/groups.hpp"
#include "survey/fields.hpp"

namespace skypoles {

/// The products of the shot noise's term F_K(q3) G0(−q3), in the order of a form's own. The two
/// shells hold only directions, which are even or odd along each axis. So only the part of the
/// third side with their parity counts, and an eighth of the points suffices.
struct NoiseProducts {
  struct Part {
    Products::Source source;
    Int3 parity;
    bool operator==(const Part&) const = default;
  };

  explicit NoiseProducts(const Products& products);

  std::vector<Part> parts;
  std::vector<triplets::SourceTriple> triples;
};

/// The fields of a sum over pairs. The tracer and the modes must outlive them.
template <class T>
class PairFields {
 public:
  /// F0(q1), F0(q2) and F_K(q3).
  PairFields(const Tracer<T>& tracer, const ModeSet& modes, const Products& products);
  /// 1, 1 and F_K(q3) G0(−q3).
  PairFields(const Tracer<T>& tracer, const ModeSet& modes, const NoiseProducts& products);

  [[nodiscard]] std::span<const triplets::Source<T>> all() const { return all_; }

 private:
  PairFields(const Fields<T>& f, const ModeSet& modes);
  [[nodiscard]] triplets::Source<T> third_side(const Leg& leg);
  void add(const ModeSet& modes, Field<T> field, const Int3& parity = {});

  const Fields<T>& f_;
  ModeSet wide_;
  ModeSet upper_;    ///< Half of those
  Field<T> in_box_;  ///< The third side, if the line of sight is fixed
  std::deque<Field<T>> own_;
  std::vector<triplets::Source<T>> all_;
};

}  // namespace skypoles
