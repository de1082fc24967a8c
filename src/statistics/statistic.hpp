#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "config/config_text.hpp"
#include "core/maths/shells.hpp"
#include "form/form.hpp"
#include "skypoles/estimators/estimator.hpp"
#include "survey/fields.hpp"
#include "survey/normaliser.hpp"

namespace skypoles {

// A statistic comes in three steps. Its StatisticType reads a Statistic from a config; that makes a
// Measurer once the box is known; and that turns each catalogue's fields into spectra.
// docs/developing/new-statistic.md goes through an example.

/// What a statistic asks of the steps before it.
struct Needs {
  FieldRequest f{.weight_power = 1};
  FieldRequest g{.weight_power = 2};
  FieldRequest h{.weight_power = 3};  ///< It goes with a G
  std::set<int> moment_ells{};        ///< Of SurveySums::a2_moments and the like
  bool i33 = false;
  bool i44 = false;
  int reach = 1;  ///< The fields go to so many times its last edge, but for G's components
  bool is_g_of_pairs = false;  ///< Then all of G goes twice as far

  /// That of the field whose weights have this power.
  [[nodiscard]] const FieldRequest& field(int power) const {
    return *std::array{&f, &g, &h}[power - 1];
  }
  [[nodiscard]] int reach_of(int power) const { return power == 2 && is_g_of_pairs ? 2 : reach; }

  /// The fields F of its legs.
  static Needs of(const Form& form);
};

/// What one catalogue's spectra are made from. Each span has a member for each tracer.
template <class T>
struct Ingredients {
  std::span<const Tracer<T>> tracers;  ///< Empty if no statistic needs a field
  std::span<const TracerData> data;
  std::span<const SurveySums> sums;
  const Normaliser& normaliser;
  double memory;                      ///< What a rank may use beside the fields, in bytes
  const Shared<T>* shared = nullptr;  ///< If two tracers share objects
  /// Collective. The G of the first tracer's randoms alone, with an α of 1.
  std::function<FieldSet<T>()> make_g_of_randoms{};
};

/// In the precision of the meshes.
using AnyIngredients = std::variant<Ingredients<float>, Ingredients<double>>;

/// What a rank may use, in bytes.
struct Allowance {
  double before_fields;
  double beside_fields;
};

class Measurer {
 public:
  virtual ~Measurer() = default;

  /// Counting any that prove to be empty.
  [[nodiscard]] virtual Index bins() const = 0;
  /// What a rank holds for it throughout.
  [[nodiscard]] virtual double kept_bytes() const { return 0; }
  [[nodiscard]] virtual Forecast costs(const Census& data, const Allowance& memory) const = 0;
  /// How ranks share its bins, in words, unless each just sums its own modes.
  [[nodiscard]] virtual std::vector<std::string> sharing() const { return {}; }

  /// Collective. Makes or loads what serves every catalogue, unless it has already.
  virtual void prepare(const Allowance& /*memory*/) {}
  /// Collective. The bins that are not empty, for a window. It must override this to have one.
  [[nodiscard]] virtual Bins filled_bins(const Allowance& /*memory*/) { return {}; }
  /// Collective. Takes the next of its Statistic::companions(), which all come before any data.
  virtual void take_companion(const AnyIngredients& /*ingredients*/) {}
  [[nodiscard]] virtual Index companions_taken() const { return 0; }

  /// Collective. The first tracer's own spectrum comes first.
  [[nodiscard]] virtual Observable measure(const AnyIngredients& ingredients) const = 0;
};

/// A statistic with its settings, checked as far as they can be without a catalogue.
class Statistic {
 public:
  /// Refuses bins that make no sense, or more shells than the most.
  Statistic(Form form, Binning bins, int most_shells);
  virtual ~Statistic() = default;

  [[nodiscard]] const SpectrumKind& kind() const { return form_.kind; }
  [[nodiscard]] const std::string& name() const { return kind().statistic; }
  /// Of the first tracer alone.
  [[nodiscard]] const Form& form() const { return form_; }
  /// Of its spectra, in their order, for one tracer or two.
  [[nodiscard]] virtual std::vector<Form> forms(Index /*tracers*/) const { return {form_}; }
  [[nodiscard]] const Binning& binning() const { return bins_; }
  /// In h/Mpc.
  [[nodiscard]] Shells shells(const Geometry& geometry) const;

  [[nodiscard]] virtual Needs needs() const = 0;
  /// Whether it has a use for `los` in a survey.
  [[nodiscard]] virtual bool takes_axis() const { return false; }
  /// Any of its keys whose values in force are not those that were given.
  [[nodiscard]] virtual ConfigValues overruled_keys() const { return {}; }
  /// Mocks that it measures against the data's randoms, and reads as the data are read.
  [[nodiscard]] virtual std::span<const std::filesystem::path> companions() const { return {}; }
  /// Warnings about the files that its keys name.
  [[nodiscard]] virtual std::vector<std::string> doubts() const { return {}; }
  /// It does not communicate, so that a plan can be made for ranks that are not there.
  [[nodiscard]] virtual std::unique_ptr<Measurer> measurer(const Workplace& place) const = 0;

 private:
  Form form_;
  Binning bins_;
};

using Statistics = std::vector<std::shared_ptr<const Statistic>>;

/// A section of a config. Each has the keys of a Binning, and is measured if it has kmax or edges.
struct StatisticType {
  SpectrumKind kind;
  double usual_dk;               ///< In h/Mpc
  double usual_fundamentals;     ///< The same with k-units = fundamental
  std::vector<OptionSpec> keys;  ///< Its own
  std::function<std::shared_ptr<const Statistic>(const Options& options, Binning bins)> read;
  double starter_kmax = 0;  ///< What a config to start from measures it to, if it does
  /// With these multipoles, if it is a sum of products of legs.
  std::function<Form(const std::vector<std::string>& multipoles)> form{};
};

using StatisticTypes = std::vector<StatisticType>;

/// In the order of their spectra in a result.
StatisticTypes built_in_statistics();

/// That of some multipoles of a stored spectrum. It has no legs if its statistic is unknown.
Form form_of(const Spectrum& spectrum, const std::vector<std::string>& multipoles);

/// A form of three legs with the first tracer alone, and then with the tracers that are named, such
/// as 112, or else in every way.
std::vector<Form> forms_of_tracers(const Form& form, std::vector<std::string> names);

/// Gives a spectrum its tracer's normalisation by each rule: I22 if `which` is 0, and I33 if it
/// is 1.
void record_normalisations(Spectrum& spectrum, const SurveySums& sums, int which);

}  // namespace skypoles
