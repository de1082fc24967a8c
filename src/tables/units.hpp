#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "tables/table.hpp"

namespace skypoles {

/// What skypoles takes in degrees, as a redshift, in Mpc/h, in (h/Mpc)³, in km/s, in h/Mpc, in
/// (Mpc/h)³ and as it is.
enum class Quantity { angle, redshift, length, density, velocity, wavenumber, power, number };

/// What turns a value in `unit` into one in skypoles' own. There is none for a unit that is not
/// known, is of another quantity, or lacks h.
std::optional<double> conversion(std::string_view unit, Quantity quantity);

/// Starts a warning that `what` is made from a column whose unit has no conversion.
std::string doubt_about_unit(std::string_view what, Quantity quantity, std::string_view column,
                             std::string_view unit);

/// Whether a word is surely a unit, and not a name.
bool is_unit(std::string_view word);

/// A name without its trailing (n) or [unit].
std::string_view name_stem(std::string_view name);

/// The unit that goes with a column, or else the one that ends its name; or nothing.
std::string stated_unit(const Column& column);

/// Finds the units in the YAML that astropy writes above an ECSV table, or beside an HDF5 one.
class AstropyUnits {
 public:
  /// Without any leading "# ".
  void read_line(std::string_view line);
  void apply_to(std::vector<Column>& columns) const;

 private:
  std::map<std::string, std::string> units_;
  bool in_columns_ = false;
  std::string column_;  ///< The one whose unit may still come
};

}  // namespace skypoles
