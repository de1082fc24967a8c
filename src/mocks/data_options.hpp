#pragma once

#include <memory>
#include <vector>

#include "config/config_text.hpp"
#include "mocks/sky/footprint.hpp"
#include "skypoles/catalog/file_catalog.hpp"

namespace skypoles {

/// The options that make randoms for a catalogue that has none.
std::vector<OptionSpec> data_option_specs();

/// With its columns guessed from their names. Refuses options that are for a made survey.
FileCatalogOptions read_data_for_randoms(const Options& options);

/// That of `mask` or of `footprint`.
std::shared_ptr<const Footprint> read_sky(const Options& options);

}  // namespace skypoles
