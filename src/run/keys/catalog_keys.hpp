#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "config/options.hpp"
#include "run/keys/request.hpp"

namespace skypoles {

/// The part of a rank's memory that joins may use.
inline double join_bytes_of(double memory) { return std::min(memory / 8, 4e9); }

/// Those of every role.
std::vector<OptionSpec> catalog_option_specs();

/// One catalogue, by its role, such as "data". Its own files and those of the data are left for the
/// caller to list.
FileCatalogOptions read_catalog(const Options& options, const std::string& name);

/// Gives a request those of all its roles, and refuses any that do not go together.
void read_catalogs(const Options& options, Index tracers, Request& request);

/// Gives a catalogue whose data-id has no data-join the files of its tracer's data.
void join_with_data(FileCatalogOptions& catalog, const Request& request);

}  // namespace skypoles
