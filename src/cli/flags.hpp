#pragma once

#include <span>
#include <string>
#include <vector>

#include "config/options.hpp"

namespace skypoles::cli {

Options read_flags(const std::vector<OptionSpec>& specs, const std::vector<std::string>& arguments);

/// The flags and their help, for --help.
std::string describe_options(std::span<const OptionSpec> specs);

/// --dry-run, and --ranks, which asks it about other ranks than those running.
std::vector<OptionSpec> dry_run_option_specs();
std::optional<int> read_planned_ranks(const Options& options);

}  // namespace skypoles::cli
