#include "observable/exports/export.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <deque>
#include <set>

#include "config/file_list.hpp"
#include "core/progress.hpp"
#include "core/text/quoting.hpp"
#include "core/text/wording.hpp"
#include "observable/files/stored_kind.hpp"

namespace skypoles {
namespace {

namespace fs = std::filesystem;

/// The first file takes the output's name, and the others stand beside it, unless that is a folder.
fs::path place_of(const fs::path& output, const Export& file, bool is_first,
                  const char* extension) {
  if (is_directory(output)) return output / (file.name + extension);
  if (is_first) return output;
  return fs::path(output).replace_extension().concat(
      fmt::format(".{}{}", file.name, output.extension().string()));
}

void keep_only(const std::string& name, std::vector<Export>& files) {
  std::vector<std::string> names(files.size());
  std::ranges::transform(files, names.begin(), &Export::name);
  std::erase_if(files, [&](const Export& file) { return file.name != name; });
  if (files.empty()) refuse("only: {} is not one of {}", excerpt(name), fmt::join(names, ", "));
}

std::vector<Export> exports_of(const ExportRequest& request, const Observer& observer) {
  if (request.format == ExportFormat::text) return text_exports(request.source);
  return (request.format == ExportFormat::euclid ? euclid_exports : lsstypes_exports)(request,
                                                                                      observer);
}

std::vector<fs::path> export_one(const ExportRequest& request, const Observer& observer) {
  const auto& [source, output, format, only, overwrite, tracers, cosmology] = request;
  const char* extension =
      std::array{".txt", ".h5", ".h5", ".fits"}.at(static_cast<std::size_t>(format));
  std::vector<Export> files = exports_of(request, observer);
  if (!only.empty()) keep_only(only, files);
  std::error_code reported_later;
  if (!output.has_filename()) create_directories(output, reported_later);
  std::vector<fs::path> places;
  std::deque<AtomicFile> parts;
  for (const Export& file : files) {
    places.push_back(place_of(output, file, parts.empty(), extension));
    check_not_input(places.back(), std::array{source});
    parts.emplace_back(places.back(), overwrite);
  }
  for (std::size_t i = 0; i < files.size(); ++i) {
    files[i].write(parts[i]);
    parts[i].sync();
  }
  for (AtomicFile& part : parts) part.commit();
  return places;
}

/// Each warning is given once.
std::vector<fs::path> export_campaign(const ExportRequest& request, const Observer& observer) {
  std::set<fs::path> results;
  for (const fs::path& file : fs::directory_iterator(request.source)) {
    const bool is_named = file.extension() == ".h5" && !file.filename().string().starts_with('.');
    if (is_named && stored_kind(file) == StoredKind::result) results.insert(file);
  }
  if (results.empty()) refuse("{} holds no results", request.source.string());
  std::set<std::string, std::less<>> said;
  const Observer once{.warning = [&](std::string_view text) {
    if (said.emplace(text).second) warn_that(observer, "{}", text);
  }};
  std::vector<fs::path> places;
  for (const fs::path& result : results) {
    ExportRequest own = request;
    own.source = result;
    own.output = request.output / result.stem() / "";
    std::ranges::move(export_one(own, once), std::back_inserter(places));
  }
  return places;
}

}  // namespace

std::vector<OptionSpec> export_option_specs() {
  return {
      {"file", "Or a campaign's folder; it may stand without its flag", "", OptionKind::operand},
      {"format", "text, lsstypes, desi or euclid", "text"},
      {"only", "One of its parts, such as power"},
      {"output", "The first part's file, with the others beside it; or a folder", "",
       OptionKind::argument},
      {"overwrite", "Replace files that exist", "", OptionKind::toggle},
      {"tracers",
       "For desi: the name of each tracer or joined campaign in a covariance, such as LRG"},
      {"hubble", "For euclid: the fiducial H0 [100]"},
      {"omega-b", "For euclid: the fiducial baryon density [0]"},
      {"omega-m", "For euclid [that of the distances]"}};
}

ExportRequest read_export_request(const Options& options) {
  using enum ExportFormat;
  const auto format = options.choice<ExportFormat>(
      "format", {{"text", text}, {"lsstypes", lsstypes}, {"desi", desi}, {"euclid", euclid}});
  if (options.has("tracers") && format != desi) {
    options.reject("tracers", "it is for format = desi");
  }
  for (const char* key : {"hubble", "omega-b", "omega-m"}) {
    if (options.has(key) && format != euclid) options.reject(key, "it is for format = euclid");
  }
  return {one_file(options, "file"),
          options.required("output"),
          format,
          options.text("only"),
          options.given("overwrite"),
          options.has("tracers") ? split_list(options.text("tracers")) : std::vector<std::string>{},
          {options.number("hubble"), options.number("omega-m"), options.number("omega-b")}};
}

std::vector<fs::path> export_file(const ExportRequest& request, const Observer& observer) {
  return (is_directory(request.source) ? export_campaign : export_one)(request, observer);
}

}  // namespace skypoles
