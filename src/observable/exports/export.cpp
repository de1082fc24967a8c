#include "observable/exports/export.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <deque>

#include "core/text/wording.hpp"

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

}  // namespace

std::vector<fs::path> export_file(const ExportRequest& request, const Observer& observer) {
  const auto& [source, output, format, only, overwrite] = request;
  const bool as_text = format == ExportFormat::text;
  std::vector<Export> files = as_text ? text_exports(source) : lsstypes_exports(source, observer);
  if (!only.empty()) keep_only(only, files);
  std::error_code reported_later;
  if (!output.has_filename()) create_directories(output, reported_later);
  std::vector<fs::path> places;
  std::deque<AtomicFile> parts;
  for (const Export& file : files) {
    places.push_back(place_of(output, file, parts.empty(), as_text ? ".txt" : ".h5"));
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

}  // namespace skypoles
