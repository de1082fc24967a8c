#include "campaign/combine/combine.hpp"

#include <algorithm>
#include <set>

#include "campaign/combine/cap_joiner.hpp"
#include "campaign/folder.hpp"
#include "config/file_list.hpp"
#include "core/progress.hpp"
#include "core/refuse.hpp"
#include "core/text/quoting.hpp"
#include "observable/files/matrix_file.hpp"
#include "observable/files/result_file.hpp"
#include "observable/files/stored_kind.hpp"
#include "storage/atomic_file.hpp"
#include "storage/scratch_folder.hpp"

namespace skypoles {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kCapsLine = "# skypoles combine: ";

/// Passes on what joining finds, and each thing once, however many mocks it holds for.
class Reporter {
 public:
  explicit Reporter(const Observer& observer) : observer_(observer) {}

  void warn(const fs::path& path, const std::string& doubt) {
    if (said_.insert(doubt).second) warn_of(observer_, {path.string() + ": " + doubt});
  }
  void note(const std::string& text) {
    if (said_.insert(text).second) take_note(observer_, text);
  }

 private:
  const Observer& observer_;
  std::set<std::string> said_;
};

/// Its config lists the caps and any doubts about them, and then has the first one's settings.
template <class Part>
Part joined_caps(std::span<const fs::path> caps, Part (*read)(const fs::path&),
                 Reporter& reporter) {
  CapJoiner<Part> joiner;
  for (const fs::path& path : caps) joiner.add(path, read(path));
  Part total = joiner.take_total();
  std::string config = fmt::format("{}{}\n", kCapsLine, file_list_value(caps));
  for (const auto& [path, doubt] : joiner.doubts()) {
    reporter.warn(path, doubt);
    config += fmt::format("# {}: {}\n", quote(path.string()), doubt);
  }
  if (joiner.has_averaged()) {
    reporter.note("those of the same objects are averaged, and their counts are not added");
  }
  total.config = config + "# The settings of the first:\n" + total.config;
  return total;
}

void combine_files(std::span<const fs::path> caps, const fs::path& output, bool overwrite,
                   Reporter& reporter) {
  check_not_input(output, caps);
  if (stored_kind(caps[0]) == StoredKind::window) {
    const auto read = [](const fs::path& path) { return load_windows(path); };
    return save_windows(output, joined_caps<Windows>(caps, read, reporter), overwrite);
  }
  save_result(output, joined_caps<Result>(caps, &load_result, reporter), overwrite);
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
  Reporter reporter(observer);
  for (std::size_t mock = 0; mock < results[0].size(); ++mock) {
    std::vector<fs::path> parts(caps.size());
    std::ranges::transform(results, parts.begin(),
                           [&](const auto& of_cap) { return of_cap[mock]; });
    combine_files(parts, scratch.path() / parts[0].filename(), false, reporter);
    progress.report(fraction_of(mock + 1, results[0].size()));
  }
  for (const fs::path& first : results[0]) {
    fs::rename(scratch.path() / first.filename(), output / first.filename());
  }
}

/// The part of each path that is not common to all of them. Only its last digits count if it has
/// any, since a folder may repeat the number.
std::vector<std::string> varying_parts(std::span<const std::filesystem::path> files) {
  const std::string first = files.front();
  std::size_t head = first.size();
  std::size_t tail = first.size();
  for (const std::string file : files) {
    head = std::min<std::size_t>(head, std::ranges::mismatch(file, first).in1 - file.begin());
    tail = std::min<std::size_t>(
        tail, std::mismatch(file.rbegin(), file.rend(), first.rbegin(), first.rend()).first -
                  file.rbegin());
  }
  std::vector<std::string> parts;
  for (const std::string file : files) {
    const std::string part = file.substr(head, file.size() - std::min(file.size(), head + tail));
    const std::size_t last = part.find_last_of("0123456789");
    const std::size_t start = part.find_last_not_of("0123456789", last) + 1;
    parts.push_back(last == std::string::npos ? part : part.substr(start, last + 1 - start));
  }
  return parts;
}

}  // namespace

void combine_caps(std::span<const fs::path> caps, const fs::path& output, bool overwrite,
                  const Observer& observer) {
  if (caps.size() < 2) refuse("two or more results, windows or campaigns are needed");
  if (is_directory(caps[0])) return combine_campaigns(caps, output, overwrite, observer);
  Reporter reporter(observer);
  combine_files(caps, output, overwrite, reporter);
}

std::vector<fs::path> caps_named_in(const std::string& config) {
  if (!config.starts_with(kCapsLine)) return {};
  std::vector<fs::path> caps;
  for (const std::string& item :
       split_list(config.substr(kCapsLine.size(), config.find('\n') - kCapsLine.size()))) {
    caps.emplace_back(unquote(item));
  }
  return caps;
}

Index first_mispaired(std::span<const std::filesystem::path> first,
                      std::span<const std::filesystem::path> second) {
  const std::vector<std::string> parts = varying_parts(first);
  return std::ranges::mismatch(parts, varying_parts(second)).in1 - parts.begin();
}

}  // namespace skypoles
