#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <limits>
#include <set>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "cli/mock_sets.hpp"
#include "cli/run_options.hpp"
#include "cli/stop_signal.hpp"
#include "core/refuse.hpp"
#include "core/text.hpp"
#include "parallel/resources.hpp"

namespace skypoles::cli {
namespace {

ClaimMethod read_claims(const Options& options) {
  using enum ClaimMethod;
  return options.choice<ClaimMethod>("claims",
                                     {{"auto", automatic}, {"locks", locks}, {"leases", leases}});
}

std::string describe_status(const CampaignStatus& status) {
  std::string text =
      fmt::format("done        {}\nfailed      {}\nremaining   {}\nrunning     {}\n", status.done,
                  status.failed.size(), status.remaining, status.running);
  if (status.remaining == 0) return text;
  if (!status.seconds_left) return text + "time left   not known until a mock is done\n";
  return text + fmt::format("time left   {} for {} group(s)\n", duration(*status.seconds_left),
                            std::max<Index>(status.running, 1));
}

void show_status(const Options& options, const Console& console) {
  const std::filesystem::path path = options.required("output");
  const bool listed = options.has("mocks") || options.has("seeds");
  const std::vector<std::string> names =
      listed ? read_campaign_input(options, {}).mocks->names() : std::vector<std::string>{};
  if (!is_directory(path)) {
    if (!listed) refuse("there is no campaign in {}", path.string());
    return console.print(describe_status({.remaining = count_of(names)}));
  }
  const CampaignFolder folder(path, read_claims(options));
  const CampaignStatus status = folder.status(listed ? names : folder.roster());
  console.print(describe_status(status));
  for (const auto& [name, cause] : status.failed) {
    console.print(fmt::format("{}: {}\n", name, cause));
  }
}

/// An input there could be taken for a finished result.
void check_folder_holds_no_input(const std::filesystem::path& folder, const CampaignInput& input) {
  const std::set<std::string> names(input.mocks->names().begin(), input.mocks->names().end());
  for (const std::filesystem::path& file : input.files) {
    std::error_code missing;
    if (names.contains(file.stem()) &&
        equivalent(file, CampaignFolder::result_in(folder, file.stem()), missing)) {
      refuse("the input {} has the name of a result; choose another folder for the output",
             file.string());
    }
  }
}

/// Anything short of a finished campaign is not exit status 0.
void conclude(const Communicator& world, const CampaignOutcome& outcome, const Console& console) {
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
    if (world.is_root()) check_folder_holds_no_input(options.required("output"), input);
  });
  input.mocks->estimate_density(world, console.observer());
  const auto ranks = options.integer("ranks-per-mock");
  if (ranks.value_or(1) < 1) options.reject("ranks-per-mock", "it must be 1 or more");
  const double limit =
      options.seconds("time-limit").value_or(std::numeric_limits<double>::infinity());
  const CampaignRequest request{
      .folder = options.raw("output"),
      .settings = input.settings,
      .mocks = *input.mocks,
      .ranks_per_mock = ranks,
      .claims = read_claims(options),
      .should_stop =
          [&](double next) { return stop_was_signalled() || console.seconds() + next > limit; },
      .on_failure =
          [&](const std::string& name, const std::string& cause) {
            console.complain_from_any_rank("error",
                                           fmt::format("mock {} is skipped: {}", name, cause));
          }};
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
      {"claims", "How jobs share the folder: auto, locks or leases", "auto"},
  };
  return {"campaign", "Measures many mocks, and resumes where it was stopped",
          "--config run.ini --mocks 'mocks/*.fits' --output DIR",
          joined({own, mock_set_option_specs(), run_option_specs()}), &campaign};
}

}  // namespace skypoles::cli
