#pragma once

#include <string>

#include "config/options.hpp"
#include "run/keys/request.hpp"
#include "tables/table.hpp"

namespace skypoles {

// A density grid is measured as a periodic catalogue of its cells, on a mesh of its own shape.

/// Supplies the keys that the tracers' tables imply, if either is a grid. One that is not known is
/// null. The observer hears of them.
void complete_for_grids(Options& options, const std::array<const Table*, 2>& tables,
                        const Observer& observer);

/// Once they are supplied.
bool is_grid(const Options& options, const std::string& role);

/// Refuses keys that mean nothing for a grid.
GridValues read_grid(const Options& options, const Settings& settings);

/// Refuses cells that are not those of the mesh. The observer hears how their values are taken, and
/// of any hole.
void check_grid(const Geometry& geometry, const Census& cells, const std::string& name,
                const Observer& observer);

/// Gives a catalogue the expressions that turn a grid's cells into objects.
void place_grid(const Options& options, FileCatalogOptions& catalog);

}  // namespace skypoles
