#include "covariance/request.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <array>
#include <cctype>

#include "config/file_list.hpp"
#include "core/text/quoting.hpp"
#include "core/text/wording.hpp"
#include "observable/files/result_file.hpp"
#include "parallel/resources.hpp"
#include "storage/atomic_file.hpp"

namespace skypoles {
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

/// A statistic's keys serve all its tracers, and one that has none is kept whole. A Gaussian
/// covariance takes a second tracer's bispectra, or its connected terms, only if they are named.
void read_cuts(const Options& options, CovarianceRequest& request) {
  std::map<std::string, Cut> by_statistic;
  for (const StatisticType& type : built_in_statistics()) {
    by_statistic[type.kind.statistic] = read_cut(options, type.kind);
  }
  const std::vector<std::string> wanted = options.words("statistics");
  const auto is_named = [&](const std::string& name) {
    return std::ranges::count(wanted, name) > 0;
  };
  std::set<std::string> known{"both"};
  for (Suite& suite : request.suites) {
    for (const Spectrum& spectrum :
         suite.results.empty() ? Observable{} : load_result(suite.results.front()).spectra) {
      const std::string& group = *known.insert(spectrum.group()).first;
      if (!is_named(group) && !wanted.empty() && !is_named("both")) continue;
      const bool is_usual =
          spectrum.tracers.empty() || (spectrum.kind.statistic == "power" && !request.connected);
      if (is_named(group) || is_usual || request.method == CovarianceMethod::sample) {
        suite.cuts[group] = by_statistic[spectrum.kind.statistic];
      } else {
        suite.left_out.push_back(group);
      }
    }
  }
  for (const std::string& name : statistic_names()) known.insert(name);
  for (const std::string& word : wanted) {
    if (!known.contains(word)) {
      options.reject("statistics",
                     fmt::format("{} is not one of {}", excerpt(word), fmt::join(known, ", ")));
    }
  }
}

Choices<CovarianceMethod> methods() {
  return {{"sample", CovarianceMethod::sample},
          {"gaussian", CovarianceMethod::gaussian},
          {"shrunk", CovarianceMethod::shrunk}};
}

void check_choices(const Options& options, CovarianceMethod method) {
  if (options.integer("parameters").value_or(0) < 0) {
    options.reject("parameters", "it must be 0 or more");
  }
  if (options.has("parameters") && method != CovarianceMethod::sample) {
    options.reject("parameters", "the Percival factor is for method = sample");
  }
  if (options.boolean("connected") && method == CovarianceMethod::sample) {
    options.reject("connected", "it is for method = gaussian or shrunk");
  }
  if (options.boolean("connected") && options.boolean("bispectrum.reduced")) {
    options.reject("connected",
                   "it is not for bispectrum.reduced, whose divisor cancels much of those terms");
  }
  if (!(options.number("outlier-sigma") > 0)) {
    options.reject("outlier-sigma", "it must be more than 0");
  }
}

void check_suites(const Options& options, std::span<const Suite> suites, CovarianceMethod method) {
  if (method == CovarianceMethod::gaussian && suites.size() > 1) {
    options.reject("method", "it has no formula between campaigns; take sample or shrunk");
  }
  const std::vector<fs::path> sources = list_files(options, "campaign");
  if (method != CovarianceMethod::gaussian && sources.size() == 1 && !is_directory(sources[0])) {
    options.reject("campaign",
                   sources[0].string() + " is not a folder; one result takes --method gaussian");
  }
  for (const Suite& suite : suites) {
    if (options.has("output")) check_not_input(options.raw("output"), suite.results);
  }
}

std::vector<std::string> catalog_keys() {
  return {"randoms.files", "data.files", "randoms2.files", "data2.files"};
}

/// By paths that hold from any folder. None may be the output.
ConfigValues files_among(const Options& options, const std::vector<std::string>& keys) {
  ConfigValues values;
  for (const std::string& key : keys) {
    if (!options.has(key)) continue;
    const std::vector<fs::path> files = list_files(options, key);
    if (options.has("output")) check_not_input(options.raw("output"), files);
    values[key] = file_list_value(files);
  }
  return values;
}

CovarianceRequest request_for(const Options& options, const std::vector<Suite>& suites,
                              const Resources& resources) {
  ConfigValues resolved = files_among(options, catalog_keys());
  resolved.merge(files_among(options, {"derivatives"}));
  std::vector<fs::path> sources = list_files(options, "campaign");
  for (fs::path& source : sources) source = canonical(source);
  resolved["campaign"] = file_list_value(sources);
  resolved["memory"] = "";
  CovarianceRequest request{.suites = suites,
                            .output = options.raw("output"),
                            .overwrite = options.given("overwrite"),
                            .method = options.choice("method", methods()),
                            .connected = options.boolean("connected"),

                            .distinct = options.boolean("distinct"),
                            .correlation = options.boolean("correlation"),
                            .precision = options.boolean("precision-matrix"),
                            .parameters = options.integer("parameters"),
                            .derivatives = options.has("derivatives")
                                               ? std::optional(one_file(options, "derivatives"))
                                               : std::nullopt,
                            .outlier_sigma = *options.number("outlier-sigma"),
                            .threads = resources.threads,
                            .memory = resources.memory,
                            .config = config_text(options, covariance_option_specs(), resolved),
                            .substitutes = {files_among(options, catalog_keys())}};
  read_cuts(options, request);
  return request;
}

}  // namespace

std::vector<OptionSpec> covariance_option_specs() {
  std::vector<OptionSpec> specs{
      {"campaign",
       "A campaign's folder, several of the same mocks, or results; they may stand without the "
       "flag",
       "", OptionKind::operands},
      {"method", "sample, gaussian or shrunk", "sample"},
      {"connected", "Add the leading non-Gaussian terms of P and B", "false", OptionKind::boolean},
      {"derivatives", "A table of them, by which to compress to a number for each parameter", "",
       OptionKind::files},
      {"statistics",
       fmt::format("Any of {}, and the likes of power_12; or both for all [those measured]",
                   fmt::join(statistic_names(), ", "))},
      {"distinct", "Leave out entries that mirror others or are always zero, as an inverse does",
       "false", OptionKind::boolean},
      {"exclude", "The names of mocks to leave out"},
      {"correlation", "Also write the correlation matrix", "false", OptionKind::boolean},
      {"precision-matrix", "Also write the inverse, corrected for the mocks' noise", "false",
       OptionKind::boolean},
      {"parameters", "Those of the fit that the Percival factor is for [0]"},
      {"outlier-sigma", "Flags mocks so far from the rest", "5"},
      {"memory", "For each rank, such as 8GB [what is free]"},
      {"randoms.files", "Of a survey's Gaussian covariance [those in the result's config]", "",
       OptionKind::files},
      {"data.files", "Likewise, if the randoms' nbar is estimated with them", "",
       OptionKind::files},
      {"randoms2.files", "The same for a second tracer", "", OptionKind::files},
      {"data2.files", "Likewise", "", OptionKind::files}};
  for (const StatisticType& type : built_in_statistics()) {
    specs = joined({specs, selection_specs(type.kind)});
  }
  return specs;
}

CovarianceRequest read_covariance_request(const Communicator& comm, const Options& options,
                                          const Observer& observer) {
  const CovarianceMethod method = options.choice("method", methods());
  check_choices(options, method);
  const std::vector<Suite> suites = list_suites(comm, options, observer);
  const Resources resources = find_resources(comm, {}, options.bytes("memory"));
  CovarianceRequest request;
  comm.on_root([&] { check_suites(options, suites, method); });
  comm.agree([&] { request = request_for(options, suites, resources); });
  return request;
}

std::string name_of(CovarianceMethod method) { return methods()[static_cast<int>(method)].first; }

}  // namespace skypoles
