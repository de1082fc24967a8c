#include "tables/binary/simulation_header.hpp"

#include <fmt/format.h>

#include <cmath>

#include "storage/hdf5_read.hpp"

namespace skypoles {
namespace {

constexpr double kMpcInCm = 3.0856775814913673e24;
constexpr double kKmInCm = 1e5;

/// Each code has its own name for an attribute, and its own group.
using Spellings = std::initializer_list<const char*>;

class Attributes {
 public:
  /// Those of some of the parent's members, which need not be there. The parent must outlive it.
  Attributes(const hdf5::Handle& parent, std::vector<std::string> owners)
      : parent_(parent), owners_(std::move(owners)) {}

  [[nodiscard]] std::vector<double> numbers(Spellings names) const {
    for (const char* name : names) {
      for (const std::string& owner : owners_) {
        const hid_t id =
            H5Aopen_by_name(parent_.id(), owner.c_str(), name, H5P_DEFAULT, H5P_DEFAULT);
        if (id < 0) continue;
        const hdf5::Handle attribute(id);
        std::vector<double> values;
        if (hdf5::is_number(hdf5::Handle(H5Aget_type(id)))) hdf5::read_into(attribute, values);
        if (!values.empty() && std::isfinite(values[0])) return values;
      }
    }
    return {};
  }

  [[nodiscard]] std::optional<double> number(Spellings names) const {
    const std::vector<double> values = numbers(names);
    return values.size() == 1 ? std::optional(values[0]) : std::nullopt;
  }

  /// The codes write 0 for what does not apply.
  [[nodiscard]] std::optional<double> positive(Spellings names) const {
    const std::optional<double> value = number(names);
    return value > 0 ? value : std::nullopt;
  }

 private:
  const hdf5::Handle& parent_;
  std::vector<std::string> owners_;
};

/// What a dataset's attributes say of its unit.
struct Scaling {
  std::optional<double> cgs;
  std::optional<double> a_exponent;
  std::optional<double> h_exponent;

  explicit Scaling(const Attributes& dataset)
      : cgs(dataset.positive(
            {"to_cgs", "CGSConversionFactor",
             "Conversion factor to CGS (not including cosmological corrections)"})),
        a_exponent(dataset.number({"a_scaling", "aexp-scale-exponent", "a-scale exponent"})),
        h_exponent(dataset.number({"h_scaling", "h-scale-exponent", "h-scale exponent"})) {}
};

/// The units of a whole file, which serve where a dataset has none.
class Conventions {
 public:
  explicit Conventions(const hdf5::Handle& file, const Attributes& header)
      : length_cm_(header.positive({"UnitLength_in_cm", "Unit length in cgs (U_L)"})),
        hubble_(header.positive({"HubbleParam", "h"})),
        speed_cm_(header.positive({"UnitVelocity_in_cm_per_s"})),
        is_swift_(names_swift(file) || header.number({"Unit length in cgs (U_L)"})),
        is_peculiar_(is_swift_ || header.number({"UsePeculiarVelocity"}) == 1) {
    const auto seconds = header.positive({"Unit time in cgs (U_t)"});
    if (seconds && length_cm_) speed_cm_ = *length_cm_ / *seconds;
  }

  /// Gadget's lengths hold a factor 1/h, and SWIFT's do not.
  [[nodiscard]] std::optional<double> length_unit(const Scaling& own) const {
    const std::optional<double> cm = own.cgs ? own.cgs : length_cm_;
    const double powers_of_h = 1 + own.h_exponent.value_or(is_swift_ ? 0 : -1);
    if (!cm || (powers_of_h != 0 && !hubble_)) return std::nullopt;
    return *cm / kMpcInCm * std::pow(hubble_.value_or(1), powers_of_h);
  }

  [[nodiscard]] std::optional<SimulationHeader::VelocityUnit> velocity_unit(
      const Scaling& own, const std::string& name) const {
    const std::optional<double> exponent = own.a_exponent ? own.a_exponent : usual_exponent(name);
    if (!exponent) return std::nullopt;
    return {{*exponent, own.cgs.value_or(speed_cm_.value_or(kKmInCm)) / kKmInCm}};
  }

 private:
  static bool names_swift(const hdf5::Handle& file) {
    const hid_t id = H5Aopen_by_name(file.id(), "Header", "Code", H5P_DEFAULT, H5P_DEFAULT);
    if (id < 0) return false;
    const hdf5::Handle code(id);
    return hdf5::holds_text(code) && hdf5::read_texts(code) == std::vector<std::string>{"SWIFT"};
  }

  [[nodiscard]] std::optional<double> usual_exponent(const std::string& name) const {
    if (name == "Velocities" || name == "Velocity") return is_peculiar_ ? 0 : 0.5;
    if (name == "GroupVel") return -1;
    if (name == "SubhaloVel") return 0;
    return std::nullopt;
  }

  std::optional<double> length_cm_;
  std::optional<double> hubble_;
  std::optional<double> speed_cm_;
  bool is_swift_;
  bool is_peculiar_;
};

std::optional<Vec3> box_in(const Attributes& header) {
  const std::vector<double> sides = header.numbers({"BoxSize"});
  if ((sides.size() != 1 && sides.size() != 3) || !(sides[0] > 0)) return std::nullopt;
  return Vec3{sides[0], sides[sides.size() / 2], sides.back()};
}

std::optional<double> omega_m_in(const Attributes& header) {
  if (const auto whole = header.positive({"Omega0", "Omega_m"})) return whole;
  const auto cold = header.positive({"Omega_cdm"});
  return cold ? std::optional(*cold + header.number({"Omega_b"}).value_or(0)) : std::nullopt;
}

}  // namespace

std::optional<SimulationHeader> read_simulation_header(const hdf5::Handle& file,
                                                       const hdf5::Handle& group,
                                                       std::span<const Column> columns) {
  if (!hdf5::has_link(file, "Header")) return std::nullopt;
  const Attributes header(file, {"Header", "Parameters", "Cosmology", "Units"});
  SimulationHeader stated{box_in(header), header.number({"Redshift"}), omega_m_in(header)};
  for (const char* key : {"NumFilesPerSnapshot", "NumFiles"}) {
    const std::optional<double> files = header.positive({key});
    if (!files || *files > 1e9 || header.number({"Virtual"}) == 1) continue;
    stated.files_key = key;
    stated.files = static_cast<Index>(*files);
  }
  const Conventions conventions(file, header);
  for (int column = 0; column < count_of(columns); ++column) {
    if (columns[column].width != 3) continue;
    const std::string& name = columns[column].name;
    const Scaling own(Attributes(group, {name}));
    if (const auto unit = conventions.length_unit(own)) stated.length_units[column] = *unit;
    if (const auto unit = conventions.velocity_unit(own, name)) {
      stated.velocity_units[column] = *unit;
    }
  }
  return stated;
}

std::optional<double> stated_rows(const hdf5::Handle& file, std::string_view group) {
  const Attributes header(file, {"Header"});
  while (group.ends_with('/')) group.remove_suffix(1);
  if (group.ends_with("Group")) return header.number({"Ngroups_ThisFile"});
  if (group.ends_with("Subhalo")) {
    return header.number({"Nsubgroups_ThisFile", "Nsubhalos_ThisFile"});
  }
  const std::vector<double> counts = header.numbers({"NumPart_ThisFile"});
  for (Index type = 0; type < count_of(counts); ++type) {
    if (group.ends_with(fmt::format("PartType{}", type))) return counts[type];
  }
  return std::nullopt;
}

}  // namespace skypoles
