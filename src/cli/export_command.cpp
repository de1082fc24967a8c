#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <deque>
#include <filesystem>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "cli/file_list.hpp"
#include "core/text.hpp"
#include "results/export.hpp"
#include "storage/atomic_file.hpp"

namespace skypoles::cli {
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

void keep_only(const Options& options, std::vector<Export>& files) {
  std::vector<std::string> names(files.size());
  std::ranges::transform(files, names.begin(), &Export::name);
  std::erase_if(files, [&](const Export& file) { return file.name != options.text("only"); });
  if (files.empty()) {
    options.reject("only", fmt::format("{} is not one of {}", excerpt(options.text("only")),
                                       fmt::join(names, ", ")));
  }
}

void export_file(const Options& options, Console& console) {
  const fs::path source = one_file(options, "file");
  const fs::path output = options.required("output");
  const bool as_text = options.choice<bool>("format", {{"text", true}, {"lsstypes", false}});
  std::vector<Export> files =
      as_text ? text_exports(source) : lsstypes_exports(source, console.observer());
  if (options.has("only")) keep_only(options, files);
  std::error_code reported_later;
  if (!output.has_filename()) create_directories(output, reported_later);
  // No part takes its name until all are whole.
  std::deque<AtomicFile> parts;
  for (const Export& file : files) {
    const fs::path place = place_of(output, file, parts.empty(), as_text ? ".txt" : ".h5");
    check_not_input(place, std::array{source});
    parts.emplace_back(place, options.given("overwrite"));
  }
  for (std::size_t i = 0; i < files.size(); ++i) {
    files[i].write(parts[i]);
    parts[i].sync();
  }
  for (AtomicFile& part : parts) {
    part.commit();
    console.print(fmt::format("wrote       {}\n", part.target().string()));
  }
}

}  // namespace

Command export_command() {
  return {"export",
          "A result, covariance or window in another tool's format",
          "result.h5 --format text --output power.txt",
          {{"file", "It may stand without its flag", "", OptionKind::operand},
           {"format", "text or lsstypes", "text"},
           {"only", "One of its parts, such as bispectrum"},
           {"output", "The first part's file, with the others beside it; or a folder", "",
            OptionKind::argument},
           {"overwrite", "Replace files that exist", "", OptionKind::toggle},
           {"quiet", "Show only warnings and errors", "", OptionKind::toggle}},
          [](const Communicator& world, const Options& options, Console& console) {
            world.on_root_while_others_sleep([&] { export_file(options, console); });
          }};
}

}  // namespace skypoles::cli
