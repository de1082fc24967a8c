#include "config/same_options.hpp"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "catalog/files/file_identity.hpp"
#include "config/file_list.hpp"
#include "parallel/agreement.hpp"
#include "skypoles/core/error.hpp"

namespace skypoles {
namespace {

/// Collective. Files that no rank finds are left to the command, which may not need them.
std::vector<std::filesystem::path> files_on_every_rank(const Communicator& comm,
                                                       const Options& options,
                                                       const std::string& name) {
  std::vector<std::filesystem::path> files;
  std::string fault;
  try {
    files = list_files(options, name);
  } catch (const InputError& error) {
    fault = fmt::format("on rank {}, {}", comm.rank(), error.what());
  }
  if (comm.is_same_on_all(fault.empty() ? 0 : 1)) return files;
  throw InputError("the ranks differ: " + comm.first_text(fault));
}

}  // namespace

void require_same_values(const Communicator& comm, const Options& options) {
  constexpr std::array<std::string_view, 4> kOwn{"config", "memory", "quiet", "threads"};
  Facts facts;
  for (const OptionSpec& spec : options.specs()) {
    if (std::ranges::count(kOwn, spec.name) > 0 || !options.has(spec.name)) continue;
    const bool has_paths = spec.kind == OptionKind::files || spec.kind == OptionKind::mock_files;
    facts[spec.name] = has_paths ? "given" : options.text(spec.name);
  }
  require_same(comm, facts);
}

void require_same_options(const Communicator& comm, const Options& options) {
  if (comm.size() == 1) return;
  require_same_values(comm, options);
  for (const OptionSpec& spec : options.specs()) {
    if (spec.kind != OptionKind::files || !options.has(spec.name)) continue;
    require_same_files(comm, spec.name, files_on_every_rank(comm, options, spec.name));
  }
}

}  // namespace skypoles
