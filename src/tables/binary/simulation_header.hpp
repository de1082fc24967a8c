#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>

#include "storage/hdf5.hpp"
#include "tables/table.hpp"

namespace skypoles {

/// What a snapshot or a group catalogue of Gadget, Arepo or SWIFT says of itself.
struct SimulationHeader {
  /// A stored velocity times a^exponent and `speed` is the peculiar velocity in km/s, for the scale
  /// factor a.
  struct VelocityUnit {
    double exponent = 0;
    double speed = 1;
  };

  std::optional<Vec3> box{};  ///< In the unit of the positions
  std::optional<double> redshift{};
  std::optional<double> omega_m{};
  std::string files_key{};  ///< The attribute that gives the next
  Index files = 0;          ///< That make the catalogue; 0 if it does not say
  /// By column, for those whose units are known. A length's is in comoving Mpc/h.
  std::map<int, double> length_units{};
  std::map<int, VelocityUnit> velocity_units{};
};

/// Nothing for a file without a group Header. The columns are the datasets of `group`.
std::optional<SimulationHeader> read_simulation_header(const hdf5::Handle& file,
                                                       const hdf5::Handle& group,
                                                       std::span<const Column> columns);

/// How many objects the header says that this file has in a group, such as PartType1 or Subhalo.
std::optional<double> stated_rows(const hdf5::Handle& file, std::string_view group);

}  // namespace skypoles
