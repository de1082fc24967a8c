#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "campaign/folder.hpp"
#include "cli/command.hpp"
#include "cli/file_list.hpp"
#include "core/progress.hpp"
#include "core/refuse.hpp"
#include "results/combine.hpp"
#include "results/stored_kind.hpp"
#include "skypoles/results/result_file.hpp"
#include "skypoles/results/window_file.hpp"
#include "storage/scratch_folder.hpp"

namespace skypoles::cli {
namespace {

namespace fs = std::filesystem;

/// The first cap's settings follow the list of caps, so that the multipoles keep their order.
std::string combined_config(std::span<const fs::path> caps, const std::string& first) {
  return fmt::format("# skypoles combine: {}\n# The settings of the first:\n{}",
                     file_list_value(caps), first);
}

/// Reads each cap with `read`, and adds its `part` to the first's.
template <class Stored, class Part>
Stored joined_caps(std::span<const fs::path> caps, Stored (*read)(const fs::path&),
                   Part Stored::*part) {
  Stored total = read(caps[0]);
  for (const fs::path& path : caps.subspan(1)) {
    const Stored cap = read(path);
    try {
      add_cap(total.*part, cap.*part);
    } catch (const InputError& error) {
      refuse("{}: {}", path.string(), error.what());
    }
  }
  total.config = combined_config(caps, total.config);
  return total;
}

void combine_files(std::span<const fs::path> caps, const fs::path& output, bool overwrite) {
  check_not_input(output, caps);
  if (stored_kind(caps[0]) == StoredKind::window) {
    const StoredWindow total = joined_caps(caps, &read_window, &StoredWindow::window);
    return write_window(output, total.window, total.config, overwrite);
  }
  const StoredResult total = joined_caps(caps, &read_result, &StoredResult::measurement);
  write_result(output, total.measurement, total.config, overwrite);
}

/// Each campaign's results, paired in order of their names, which must be numbered alike.
std::vector<std::vector<fs::path>> paired_results(std::span<const fs::path> caps) {
  std::vector<std::vector<fs::path>> results;
  for (const fs::path& folder : caps) {
    const std::vector<fs::path>& own =
        results.emplace_back(result_files_in(folder, results_in(folder)));
    if (own.empty()) refuse("{} holds no campaign's results", folder.string());
    if (own.size() != results[0].size()) {
      refuse("{} holds {} results, and {} holds {}", caps[0].string(), results[0].size(),
             folder.string(), own.size());
    }
    if (const Index odd = first_mispaired(results[0], own); odd < count_of(own)) {
      refuse("{} would go with {}, but the names are not numbered alike", own[odd].string(),
             results[0][odd].string());
    }
  }
  return results;
}

/// Results that stayed among the new ones would be taken for theirs.
void check_all_are_replaced(const fs::path& output, std::span<const fs::path> results,
                            bool overwrite) {
  std::set<std::string> present = results_in(output);
  if (!overwrite && !present.empty()) {
    refuse("{} holds results; give --overwrite to replace them", output.string());
  }
  for (const fs::path& result : results) present.erase(result.stem());
  const std::vector<fs::path> others = result_files_in(output, present);
  if (others.empty()) return;
  refuse("{} would stay among the joined results; remove it, or use another folder",
         others.front().string());
}

/// The results are joined in a scratch folder, and move to their own once all are there.
void combine_campaigns(std::span<const fs::path> caps, const fs::path& output, bool overwrite,
                       const Observer& observer) {
  check_not_input(output, caps);
  const std::vector<std::vector<fs::path>> results = paired_results(caps);
  check_all_are_replaced(output, results[0], overwrite);
  std::error_code reported_later;
  create_directories(output, reported_later);
  const ScratchFolder scratch(output);
  const Progress progress(observer, "mocks");
  for (std::size_t mock = 0; mock < results[0].size(); ++mock) {
    std::vector<fs::path> parts(caps.size());
    std::ranges::transform(results, parts.begin(),
                           [&](const auto& of_cap) { return of_cap[mock]; });
    combine_files(parts, scratch.path() / parts[0].filename(), false);
    progress.report(fraction_of(mock + 1, results[0].size()));
  }
  for (const fs::path& first : results[0]) {
    fs::rename(scratch.path() / first.filename(), output / first.filename());
  }
}

void combine(const Communicator& world, const Options& options, Console& console) {
  world.on_root_while_others_sleep([&] {
    const std::vector<fs::path> caps = list_files(options, "caps");
    if (caps.size() < 2) refuse("two or more results, windows or campaigns are needed");
    const fs::path output = options.required("output");
    if (is_directory(caps[0])) {
      combine_campaigns(caps, output, options.given("overwrite"), console.observer());
    } else {
      combine_files(caps, output, options.given("overwrite"));
    }
    console.print(fmt::format("wrote       {}\n", output.string()));
  });
}

}  // namespace

Command combine_command() {
  return {
      "combine", "Joins the results, windows or campaigns of sky caps",
      "north.h5 south.h5 --output both.h5",
      with_file_options({{"caps", "They may stand without the flag", "", OptionKind::operands}}),
      &combine};
}

}  // namespace skypoles::cli
