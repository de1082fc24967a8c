#pragma once

#include <optional>
#include <string>
#include <vector>

#include "catalog/files/object_recipe.hpp"
#include "catalog/mapped_catalog.hpp"
#include "tables/binary/simulation_header.hpp"

namespace skypoles {

// Warnings about options that contradict what a simulation's file says of itself.

/// The units, the redshift, Ωm and the number of files.
std::vector<std::string> doubts_about_simulation(const SimulationHeader& header,
                                                 const FileCatalogOptions& options,
                                                 const ScaledColumns& used);

/// Nothing unless the header has a box, and the positions are multiples of columns.
std::optional<StatedBox> stated_box(const SimulationHeader& header, const ScaledColumns& used);

/// Whether two files can be parts of one snapshot.
bool are_of_one_snapshot(const SimulationHeader& a, const SimulationHeader& b);

}  // namespace skypoles
