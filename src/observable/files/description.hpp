#pragma once

#include <string>
#include <vector>

#include "observable/spectrum.hpp"
#include "storage/hdf5.hpp"

namespace skypoles {

// A spectrum's description is its kind, its tracers and its multipoles' names and orders, without
// any bins or values. A file holds it in the attributes of a group or a dataset.

/// Calls visit(name, text) for each of a description's texts.
template <class AnySpectrum, class Visit>
void for_each_text(AnySpectrum& spectrum, Visit visit) {
  visit("statistic", spectrum.kind.statistic);
  visit("symbol", spectrum.kind.symbol);
  visit("counted", spectrum.kind.counted);
  visit("reduced_symbol", spectrum.kind.reduced_symbol);
  visit("lsstypes_basis", spectrum.kind.lsstypes_basis);
  visit("tracers", spectrum.tracers);
}

/// Calls visit(name, value) for all of it.
template <class Visit>
void visit_description(const Spectrum& spectrum, Index position, Visit visit) {
  for_each_text(spectrum, visit);
  visit("position", position);
  visit("sides", spectrum.kind.sides);
  visit("has_sorted_sides", spectrum.kind.has_sorted_sides ? 1 : 0);
  visit("is_reduced", spectrum.is_reduced ? 1 : 0);
  std::vector<std::string> names;
  std::vector<int> ells;
  for (const Multipole& multipole : spectrum.multipoles) {
    names.push_back(multipole.name);
    ells.push_back(multipole.ell);
  }
  visit("multipoles", names);
  visit("ells", ells);
}

void write_description(const hdf5::Handle& owner, const Spectrum& spectrum, Index position);

bool has_description(const hdf5::Handle& owner);

/// With its position in its observable.
std::pair<Index, Spectrum> read_description(const hdf5::Handle& owner);

/// The same for a group in a file of version 0.2, which has only the `names` of its datasets, such
/// as "P4b", and their order in its config. Refuses a group that that version did not write.
std::pair<Index, Spectrum> description_of_0_2(const std::string& group,
                                              const std::vector<std::string>& names,
                                              const std::string& config = "");

}  // namespace skypoles
