#pragma once

#include <vector>

#include "fields/field_set.hpp"

namespace skypoles {

/// Fields as sums over objects, with no mesh and so no aliasing. The time it takes is objects ×
/// modes × components.
class DirectFields final : public FieldSource<double> {
 public:
  DirectFields(const Crew& crew, const Box& box, std::vector<FieldRequest> requests, Index objects);

  /// About how many seconds the sums take on one core, for each object.
  static double seconds_per_object(const Box& box, std::span<const FieldRequest> requests);

  [[nodiscard]] double bytes() const override;
  [[nodiscard]] StageEfforts effort() const override {
    const auto objects = static_cast<double>(objects_);
    Effort sums = ModeSet::effort(box_, requests_.front().kmax, crew_.comm.size(), 1);
    sums = sums * (objects * seconds_per_object(box_, requests_) / sums.core_seconds);
    sums.bytes_sent = objects * sizeof(Object) * (crew_.comm.size() - 1);
    return {"direct", sums};
  }
  [[nodiscard]] Index passes() const override { return 1; }
  std::vector<FieldSet<double>> build(const Catalog& catalog, StageTimer& timer,
                                      const Progress& progress) const override;

 private:
  Crew crew_;
  Box box_;
  std::vector<FieldRequest> requests_;
  Index objects_;
};

}  // namespace skypoles
