#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/config_text.hpp"
#include "mocks/design.hpp"
#include "mocks/physics/model.hpp"

namespace skypoles {

/// The options that describe a mock. Their names start with `prefix`.
std::vector<OptionSpec> design_option_specs(const std::string& prefix);

/// Those of a campaign that makes its mocks in memory.
std::vector<OptionSpec> seeded_option_specs();

std::vector<SkyRectangle> read_footprint(const Options& options, const std::string& name);

/// The built-in survey, with whatever the other options change.
MockDesign read_design(const Options& options, const std::string& prefix);
bool has_second_tracer(const Options& options, const std::string& prefix);
/// The tracers are counted from 0.
MockModel read_model(const Options& options, const std::string& prefix, int tracer);

/// Their files, by paths that hold from any folder.
ConfigValues resolved_design(const Options& options, const std::string& prefix);

/// How many times denser than the galaxies the randoms are.
std::optional<double> read_density_ratio(const Options& options, const std::string& name);

std::uint64_t to_seed(const Options& options, const std::string& name, std::string_view text);

}  // namespace skypoles
