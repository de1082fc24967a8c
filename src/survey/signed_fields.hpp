#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "survey/randoms_grids.hpp"

namespace skypoles {

/// Makes the fields of the signed weights. For one catalogue, data and randoms are assigned
/// together. For many, the randoms' part is made once, and multiplied by each catalogue's α.
template <class T>
class SignedFields {
 public:
  /// `memory` is what a rank may use for the fields and for making them.
  SignedFields(Workplace place, Index tracer, double memory);

  /// What the finished fields take on the fullest rank, and what is kept of the randoms.
  [[nodiscard]] double field_bytes() const { return field_bytes_; }
  /// What making them takes beyond that.
  [[nodiscard]] Forecast costs(const Census& data, const Census* shifted) const;

  /// Collective. Makes or loads what is kept of the randoms, which make() needs.
  void prepare();

  /// Collective. One set for each of the geometry's requests, in units that make them about 1.
  std::vector<FieldSet<T>> make(const TracerData& tracer, const SurveySums& sums);

  /// Collective. What G would be, were each object's weight a square.
  [[nodiscard]] FieldSet<T> make_products(std::vector<Object> own_objects) const;

  /// Collective. The G of the randoms alone, with an α of 1.
  [[nodiscard]] FieldSet<T> make_g_of_randoms() const { return make_g(*randoms_, 2, 0); }

 private:
  /// With weights to this power, while so many more bytes are taken.
  [[nodiscard]] FieldSet<T> make_g(const Scanned& objects, int power, double taken) const;
  /// The data's census, if they can be assigned without the randoms.
  [[nodiscard]] std::optional<Census> apart(const Census& data) const;
  [[nodiscard]] std::unique_ptr<FieldSource<T>> source(const Census& census,
                                                       Addend addend = {}) const;
  [[nodiscard]] std::vector<FieldSet<T>> build(const Scanned& scanned, const std::string& role,
                                               Addend addend = {}) const;
  [[nodiscard]] std::vector<FieldSet<T>> build_data(const TracerData& tracer, double alpha) const;
  /// Adds the kept fields, as those of randoms with this α, and takes the sum to `unit`.
  void combine(Index request, FieldSet<T>& data, double unit, double kept_alpha);

  Workplace place_;
  Index tracer_;
  Cache cache_;
  std::optional<Scanned> randoms_;
  double memory_;
  double field_bytes_;
  std::optional<RandomsGrids> random_grids_;  ///< What is kept if the meshes have a FlatKernel
  bool keeps_fields_ = false;                 ///< And if not
  std::vector<FieldSet<T>> random_fields_;
};

}  // namespace skypoles
