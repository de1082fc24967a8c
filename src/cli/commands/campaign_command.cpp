#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <limits>
#include <set>
#include <string>
#include <vector>

#include "campaign/groups.hpp"
#include "campaign/mocks/mock_sets.hpp"
#include "catalog/files/file_identity.hpp"
#include "cli/command.hpp"
#include "cli/flags.hpp"
#include "cli/reports/summary.hpp"
#include "cli/stop_signal.hpp"
#include "core/refuse.hpp"
#include "core/text/wording.hpp"
#include "parallel/agreement.hpp"
#include "parallel/resources.hpp"
#include "run/keys/request.hpp"

namespace skypoles::cli {
namespace {

std::string describe_status(const CampaignStatus& status) {
  std::string text =
      fmt::format("done        {}\nfailed      {}\nremaining   {}\nrunning     {}\n", status.done,
                  status.failed.size(), status.remaining, status.running);
  if (status.remaining == 0) return text;
  if (!status.seconds_left) return text + "time left   not known until a mock is done\n";
  return text + fmt::format("time left   {} for {} group(s)\n", duration(*status.seconds_left),
                            std::max<Index>(status.running, 1));
}

std::string describe_campaign_plan(const CampaignPlan& plan, Index mocks) {
  const auto& [first, groups, further_seconds] = plan;
  const auto busy = static_cast<int>(std::min<Index>(groups, mocks));
  return fmt::format(
      "The first mock:\n{}\nAll of them:\nmocks       {}, by {} group(s)\n{}", describe_plan(first),
      mocks, groups,
      describe_work(first.core_seconds + static_cast<double>(mocks - 1) * further_seconds,
                    busy * first.ranks * first.threads));
}

void show_status(const Options& options, const Console& console) {
  const std::filesystem::path path = options.required("output");
  const bool listed = options.has("mocks") || options.has("seeds");
  std::vector<std::string> names =
      listed ? read_campaign_input(options, {}).mocks->names() : std::vector<std::string>{};
  const CampaignFolder folder(path);
  if (!listed && !folder.is_begun()) refuse("there is no campaign in {}", path.string());
  const std::set<std::string> results = folder.whole_results();
  if (!listed) {
    std::set<std::string> known = folder.roster();
    known.insert(results.begin(), results.end());
    names.assign(known.begin(), known.end());
  }
  const CampaignStatus status = folder.status(names, results);
  console.print(describe_status(status));
  for (const auto& [name, cause] : status.failed) {
    console.print(fmt::format("{}: {}\n", name, cause));
  }
}

/// An input there could be taken for a finished result.
void check_folder_holds_no_input(const std::filesystem::path& folder, const CampaignInput& input) {
  const std::set<std::string> names(input.mocks->names().begin(), input.mocks->names().end());
  std::vector<std::filesystem::path> files;
  for (const std::string& role : input.mocks->roles()) {
    std::ranges::copy(input.mocks->files(0, role), std::back_inserter(files));
  }
  for (const auto& [key, own] : input.own_files) files.insert(files.end(), own.begin(), own.end());
  for (const std::filesystem::path& file : files) {
    std::error_code missing;
    if (names.contains(file.stem()) &&
        equivalent(file, CampaignFolder::result_in(folder, file.stem()), missing)) {
      refuse("the input {} has the name of a result; choose another folder for the output",
             file.string());
    }
  }
}

/// Collective.
void require_same_mocks(const Communicator& world, const CampaignInput& input) {
  const std::vector<std::string>& names = input.mocks->names();
  require_same(world, {{"the number of mocks", std::to_string(names.size())}});
  Facts facts;
  for (std::size_t i = 0; i < names.size(); ++i) {
    facts[fmt::format("the name of mock {}", i + 1)] = names[i];
  }
  require_same(world, facts);
  for (const auto& [key, files] : input.own_files) require_same_files(world, key, files);
}

/// Anything short of a finished campaign is not exit status 0.
void conclude(const Communicator& world, const CampaignOutcome& outcome, Console& console) {
  if (outcome.doubted > 0) {
    console.complain("warning",
                     fmt::format("{} mock(s) earned warnings, which inspect shows for each result",
                                 outcome.doubted));
  }
  const double memory = world.reduced(Reduction::max, peak_memory());
  if (outcome.groups > 0) {
    console.print(fmt::format("measured    {} in {}, by {} group(s), with at most {} on a rank\n",
                              outcome.measured, duration(console.seconds()), outcome.groups,
                              byte_size(memory)));
  }
  console.print(describe_status(outcome.status));
  world.on_root([&] {
    const Index failed = std::max(outcome.failed, count_of(outcome.status.failed));
    if (outcome.status.remaining > 0 && outcome.failed == 0) {
      throw Error(fmt::format("stopped with {} mock(s) remaining; the same command resumes",
                              outcome.status.remaining));
    }
    if (failed > 0) refuse("{} mock(s) failed; the same command tries them again", failed);
  });
}

void campaign(const Communicator& world, const Options& options, Console& console) {
  if (options.given("status")) return world.on_root([&] { show_status(options, console); });
  CampaignInput input;
  world.agree([&] {
    input = read_campaign_input(options, console.observer());
    if (world.is_root() && !options.given("dry-run")) {
      check_folder_holds_no_input(options.required("output"), input);
    }
  });
  require_same_mocks(world, input);
  static_cast<void>(options.choice<int>("claims", {{"auto", 0}, {"locks", 0}, {"leases", 0}}));
  const auto ranks = options.integer("ranks-per-mock");
  if (ranks.value_or(1) < 1) options.reject("ranks-per-mock", "it must be 1 or more");
  const double limit =
      options.seconds("time-limit").value_or(std::numeric_limits<double>::infinity());
  const CampaignRequest request{
      .folder = options.raw("output"),
      .mocks = *input.mocks,
      .ranks_per_mock = ranks,
      .should_stop =
          [&](double next) { return stop_was_signalled() || console.seconds() + next > limit; },
      .on_failure =
          [&](const std::string& name, const std::string& cause) {
            console.complain_from_any_rank("error",
                                           fmt::format("mock {} is skipped: {}", name, cause));
          },
      .on_warning =
          [&](const std::string& name, const std::string& warning) {
            console.complain_from_any_rank("warning", fmt::format("mock {}: {}", name, warning));
          }};
  const std::optional<int> planned_ranks = read_planned_ranks(options);
  if (options.given("dry-run")) {
    return console.print(
        describe_campaign_plan(plan_campaign(world, request, planned_ranks, console.observer()),
                               count_of(input.mocks->names())));
  }
  conclude(world, run_campaign(world, request, console.observer()), console);
}

}  // namespace

Command campaign_command() {
  const std::vector<OptionSpec> own{
      {"config", "An INI file of settings; a flag wins over its key", "", OptionKind::argument},
      {"output", "The folder for the results, in which a campaign resumes", "",
       OptionKind::argument},
      {"status", "Show what is done, failed and remaining, and stop", "", OptionKind::toggle},
      {"quiet", "Show only warnings and errors", "", OptionKind::toggle},
      {"ranks-per-mock", "In each group [the fewest whose memory holds a mock]"},
      {"time-limit", "Start no mock that would end later, such as 90m or 1:30:00"},
      {"claims", "auto, locks or leases, which all mean leases", "auto"},
  };
  return {"campaign", "Measures many mocks, and resumes where it was stopped",
          "--config run.ini --mocks 'mocks/*.fits' --output DIR",
          joined({own, dry_run_option_specs(), mock_set_option_specs(), request_option_specs()}),
          &campaign};
}

}  // namespace skypoles::cli
