#pragma once

#include <memory>
#include <span>
#include <variant>
#include <vector>

#include "run/accuracy_check.hpp"
#include "run/keys/request.hpp"
#include "survey/shared_noise.hpp"
#include "survey/signed_fields.hpp"

namespace skypoles {

/// The steps from scanned catalogues to spectra: their sums, their fields, and each statistic. It
/// holds what serves every catalogue, and shares out the memory.
class Stages {
 public:
  /// The request must outlive it.
  Stages(const Request& request, const Workplace& place);

  /// Its `bytes` are all that the fullest rank takes.
  [[nodiscard]] Forecast costs(const Census& data, Index tracer,
                               const Census* shifted = nullptr) const;
  /// What stays between catalogues, at most.
  [[nodiscard]] double kept_bytes() const { return place_.memory - allowance_.beside_fields; }
  [[nodiscard]] std::vector<PlannedBins> bins() const;
  [[nodiscard]] std::vector<std::string> sharing() const;

  /// Collective. Makes or loads what serves every catalogue, unless it has been already.
  void prepare(bool with_randoms);
  using TakeData = std::function<void(std::span<const TracerData>)>;
  /// Collective. Measures any companions that it still lacks, which `open` hands over by number.
  void take_companions(const std::function<void(Index, const TakeData&)>& open);

  /// Collective. Each tracer's sums.
  std::vector<SurveySums> normalise(std::span<const TracerData> data);

  /// Collective. With the sums that normalise() has just given.
  Observable measure(std::span<const TracerData> data, std::span<const SurveySums> sums);

  [[nodiscard]] const Normaliser& normaliser() const { return normaliser_; }

  /// For each tracer of the last measurement.
  [[nodiscard]] std::span<const std::optional<QuietShell>> quiet_shells() const {
    return quiet_shells_;
  }

 private:
  using UseIngredients = std::function<void(const AnyIngredients&)>;

  [[nodiscard]] double lowest_edge() const;
  template <class T>
  using EachTracer = std::vector<SignedFields<T>>;

  template <class T>
  void plan_fields();
  template <class T>
  void use_fields(EachTracer<T>& fields, std::span<const TracerData> data,
                  std::span<const SurveySums> sums, const UseIngredients& use);
  void use_ingredients(std::span<const TracerData> data, std::span<const SurveySums> sums,
                       const UseIngredients& use);
  Observable spectra_of(const AnyIngredients& ingredients, std::span<const SurveySums> sums);

  const Statistics& statistics_;
  Workplace place_;
  Normaliser normaliser_;
  SharedObjects shared_;
  std::vector<std::unique_ptr<Measurer>> measurers_;  ///< For each statistic
  Allowance allowance_{};
  std::variant<EachTracer<float>, EachTracer<double>> fields_;
  std::vector<std::optional<QuietShell>> quiet_shells_;
};

}  // namespace skypoles
