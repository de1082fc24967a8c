#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <filesystem>
#include <set>
#include <string>
#include <vector>

#include "campaign/folder.hpp"
#include "campaign/origin.hpp"
#include "campaign/suite_check.hpp"
#include "cli/command.hpp"
#include "config/file_list.hpp"
#include "core/text.hpp"
#include "covariance/covariance.hpp"
#include "observable/result_file.hpp"
#include "parallel/resources.hpp"

namespace skypoles::cli {
namespace {

namespace fs = std::filesystem;

std::vector<OptionSpec> selection_specs(const SpectrumKind& kind) {
  const std::string& name = kind.statistic;
  std::vector<OptionSpec> specs{{name + ".multipoles", "In the order wanted [all]"},
                                {name + ".kmin", "Keeps the shells above this edge, in h/Mpc"},
                                {name + ".kmax", "Keeps the shells below this edge"},
                                {name + ".rebin", "Merges so many adjacent shells", "1"}};
  if (kind.reduced_symbol.empty()) return specs;
  specs.push_back({name + ".reduced",
                   fmt::format("{} in place of {}", kind.reduced_symbol, kind.symbol), "false",
                   OptionKind::boolean});
  return specs;
}

std::vector<std::string> statistic_names() {
  std::vector<std::string> names;
  for (const StatisticType& type : built_in_statistics()) names.push_back(type.kind.statistic);
  return names;
}

std::vector<OptionSpec> covariance_specs() {
  std::vector<OptionSpec> specs{
      {"campaign", "The folder of results; it may stand without its flag", "", OptionKind::operand},
      {"statistics", fmt::format("Any of {}, or both for all [those measured]",
                                 fmt::join(statistic_names(), ", "))},
      {"exclude", "The names of mocks to leave out"},
      {"correlation", "Also write the correlation matrix", "false", OptionKind::boolean},
      {"precision-matrix", "Also write the inverse, times the Hartlap factor", "false",
       OptionKind::boolean},
      {"parameters", "Those of the fit that the Percival factor is for [0]"},
      {"outlier-sigma", "Flags mocks so far from the rest", "5"}};
  for (const StatisticType& type : built_in_statistics()) {
    specs = joined({specs, selection_specs(type.kind)});
  }
  return specs;
}

Cut read_cut(const Options& options, const SpectrumKind& kind) {
  const std::string& name = kind.statistic;
  Cut cut{.multipoles = options.words(name + ".multipoles"),
          .rebin = *options.integer(name + ".rebin"),
          .reduced = !kind.reduced_symbol.empty() && options.boolean(name + ".reduced")};
  cut.kmin = options.number(name + ".kmin").value_or(cut.kmin);
  cut.kmax = options.number(name + ".kmax").value_or(cut.kmax);
  if (cut.rebin < 1) options.reject(name + ".rebin", "it must be 1 or more");
  return cut;
}

/// A statistic that has no keys here is kept whole, unless others are named.
std::map<std::string, Cut> read_cuts(const Options& options, std::span<const fs::path> results) {
  std::map<std::string, Cut> cuts;
  for (const StatisticType& type : built_in_statistics()) {
    cuts[type.kind.statistic] = read_cut(options, type.kind);
  }
  for (const Spectrum& spectrum :
       results.empty() ? Observable{} : load_result(results.front()).spectra) {
    cuts.try_emplace(spectrum.kind.statistic);
  }
  const std::vector<std::string> wanted = options.words("statistics");
  for (const std::string& word : wanted) {
    if (word == "both" || cuts.contains(word)) continue;
    options.reject("statistics", fmt::format("{} is not one of {}, both", excerpt(word),
                                             fmt::join(statistic_names(), ", ")));
  }
  if (wanted.empty() || std::ranges::count(wanted, "both") > 0) return cuts;
  std::erase_if(cuts,
                [&](const auto& entry) { return std::ranges::count(wanted, entry.first) == 0; });
  return cuts;
}

/// As with files, a name that exists is taken literally.
std::vector<std::string> names_to_exclude(const Options& options, const fs::path& folder) {
  if (!options.has("exclude")) return {};
  if (results_in(folder).contains(options.raw("exclude"))) return {options.raw("exclude")};
  std::vector<std::string> names = split_list(options.raw("exclude"));
  for (std::string& name : names) name = unquote(name);
  return names;
}

/// The value of --exclude for these names, as one word for a shell.
std::string exclusion_of(std::span<const std::string> names) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("._+-").find(static_cast<char>(c)) != std::string_view::npos;
  };
  std::string list;
  for (const std::string& name : names) {
    list += (list.empty() ? "" : ",") + (std::ranges::all_of(name, is_plain) ? name : quote(name));
  }
  if (list.find('"') == std::string::npos) return list;
  std::string word = "'";
  for (const char c : list) word += c == '\'' ? "'\\''" : std::string(1, c);
  return word + '\'';
}

std::vector<fs::path> list_results(const Options& options) {
  const fs::path folder = one_file(options, "campaign");
  if (!is_directory(folder)) options.reject("campaign", folder.string() + " is not a folder");
  std::set<std::string> names = results_in(folder);
  for (const std::string& name : names_to_exclude(options, folder)) {
    if (names.erase(name) > 0) continue;
    options.reject(
        "exclude",
        fmt::format("there is no result for {}; put a name that holds a comma in double quotes",
                    excerpt(name)));
  }
  std::vector<fs::path> results = result_files_in(folder, names);
  check_not_input(options.required("output"), results);
  return results;
}

CovarianceRequest read_covariance_request(const Options& options) {
  const fs::path folder = fs::canonical(one_file(options, "campaign"));
  if (options.integer("parameters").value_or(0) < 0) {
    options.reject("parameters", "it must be 0 or more");
  }
  if (!(options.number("outlier-sigma") > 0)) {
    options.reject("outlier-sigma", "it must be more than 0");
  }
  const std::vector<fs::path> results = list_results(options);
  return {.results = results,
          .output = options.required("output"),
          .overwrite = options.given("overwrite"),
          .cuts = read_cuts(options, results),
          .correlation = options.boolean("correlation"),
          .precision = options.boolean("precision-matrix"),
          .parameters = options.integer("parameters"),
          .outlier_sigma = *options.number("outlier-sigma"),
          .memory = find_resources(Communicator(MPI_COMM_SELF), {}, {}).memory,
          .config = config_text(options, covariance_specs(),
                                {{"campaign", file_list_value(std::array{folder})}})};
}

void compute(const Options& options, Console& console) {
  CovarianceRequest request = read_covariance_request(options);
  SuiteCheck suite;
  request.check = [&](Index mock, const Result& result) {
    suite.add({request.results[mock], result.config, result.data().digest, result.randoms().digest,
               randoms_summary(result)});
    if (mock + 1 < count_of(request.results)) return;
    for (const std::string& doubt : suite.doubts()) console.complain("warning", doubt);
  };
  const CovarianceSummary summary = write_covariance(request, console.observer());
  if (!summary.outliers.empty()) {
    console.complain(
        "warning",
        fmt::format("{} mock(s) are outliers, and are included; to drop them, give --exclude {}",
                    summary.outliers.size(), exclusion_of(summary.outliers)));
  }
  console.print(
      fmt::format("mocks       {}\nentries     {}\n", request.results.size(), summary.entries));
  if (summary.hartlap) console.print(fmt::format("Hartlap     {:.6g}\n", *summary.hartlap));
  if (summary.percival) {
    console.print(fmt::format("Percival    {:.6g} for {} parameter(s)\n", *summary.percival,
                              request.parameters.value_or(0)));
  }
  console.print("wrote       " + request.output.string() + '\n');
}

// BLAS has its own threads, so the other ranks leave their cores to it.
void covariance(const Communicator& world, const Options& options, Console& console) {
  world.on_root_while_others_sleep([&] { compute(options, console); });
}

}  // namespace

Command covariance_command() {
  return {"covariance", "The mean and covariance of a campaign's results",
          "DIR --output covariance.h5", with_file_options(covariance_specs()), &covariance};
}

}  // namespace skypoles::cli
