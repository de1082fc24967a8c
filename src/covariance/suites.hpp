#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "config/options.hpp"
#include "observable/selection.hpp"
#include "parallel/communicator.hpp"
#include "skypoles/core/observer.hpp"

namespace skypoles {

/// One campaign's results, and what is taken of them.
struct Suite {
  std::vector<std::filesystem::path> results;
  std::string name{};                   ///< Empty unless it is joined with others
  std::map<std::string, Cut> cuts{};    ///< By group; a spectrum without one is left out
  std::vector<std::string> left_out{};  ///< The groups that the method takes only if they are named
};

/// Collective. One for each folder that `campaign` names, with the mocks that they all have, in one
/// order; or else one of the results that it names. The observer hears of any mocks that some lack.
std::vector<Suite> list_suites(const Communicator& comm, const Options& options,
                               const Observer& observer);

/// The value of --exclude for these names, as one word for a shell.
std::string exclusion_of(std::span<const std::string> names);

}  // namespace skypoles
