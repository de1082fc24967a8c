#pragma once

#include <string_view>
#include <vector>

#include "cli/console.hpp"
#include "config/options.hpp"
#include "parallel/communicator.hpp"

namespace skypoles::cli {

struct Command {
  std::string_view name;
  std::string_view purpose;
  std::string_view example;
  std::vector<OptionSpec> options;
  /// Collective.
  void (*run)(const Communicator& world, const Options& options, Console& console);
};

Command measure_command();
Command mock_command();
Command campaign_command();
Command covariance_command();
Command window_command();
Command combine_command();
Command export_command();
Command inspect_command();
Command bench_command();

/// --config, --output, --overwrite and --quiet, and then `others`.
inline std::vector<OptionSpec> with_file_options(const std::vector<OptionSpec>& others) {
  std::vector<OptionSpec> specs{
      {"config", "An INI file of settings; a flag wins over its key", "", OptionKind::argument},
      {"output", "The HDF5 file to write", "", OptionKind::argument},
      {"overwrite", "Replace the output if it exists", "", OptionKind::toggle},
      {"quiet", "Show only warnings and errors", "", OptionKind::toggle},
  };
  specs.insert(specs.end(), others.begin(), others.end());
  return specs;
}

}  // namespace skypoles::cli
