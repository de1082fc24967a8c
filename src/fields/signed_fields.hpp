#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "fields/workplace.hpp"

namespace skypoles {

/// Makes the fields of the signed weights. They are linear, so for many catalogues the randoms' are
/// made once and combined with each α. For one, data and randoms are added on the grid.
template <class T>
class SignedFields {
 public:
  /// `memory` is what a rank may use for the fields and for making them.
  SignedFields(Workplace place, Index tracer, double memory)
      : place_(std::move(place)), randoms_(place_.randoms[tracer]), memory_(memory) {}

  /// What the finished fields take on the fullest rank, the randoms' included.
  [[nodiscard]] double field_bytes() const;
  /// What making them takes beyond that.
  [[nodiscard]] Costs costs(const Census& data) const;
  /// Collective. Makes or loads the randoms' fields, which make() needs.
  void prepare();

  /// Collective. One set for each of the geometry's requests, in units that make them about 1.
  std::vector<FieldSet<T>> make(const Scanned& data, const SurveySums& sums);

 private:
  [[nodiscard]] bool keeps_randoms() const { return randoms_ && place_.geometry.keeps_randoms; }
  [[nodiscard]] bool joins_randoms() const { return randoms_ && !place_.geometry.keeps_randoms; }

  [[nodiscard]] std::unique_ptr<FieldSource<T>> source(const Census& census) const;
  [[nodiscard]] std::vector<FieldSet<T>> build(const Scanned& scanned,
                                               const std::string& role) const;
  [[nodiscard]] std::vector<FieldSet<T>> build_joined(const Scanned& data, double alpha) const;
  void combine(Index request, FieldSet<T>& data, const SurveySums& sums);

  Workplace place_;
  std::optional<Scanned> randoms_;
  double memory_;
  std::vector<FieldSet<T>> random_fields_;
};

}  // namespace skypoles
