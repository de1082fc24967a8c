#include "campaign/suite_check.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <filesystem>
#include <iomanip>
#include <optional>
#include <sstream>
#include <utility>

#include "core/refuse.hpp"
#include "core/text/quoting.hpp"
#include "run/keys/configuration.hpp"
#include "run/provenance/origin.hpp"

namespace skypoles {
namespace {

/// The largest party and another, or nothing if there is only one, or each result is one of its
/// own.
template <class Parties>
auto rival_parties(const Parties& parties, std::size_t members) {
  using Entry = const typename Parties::value_type*;
  if (parties.size() < 2 || parties.size() == members) {
    return std::optional<std::pair<Entry, Entry>>();
  }
  const auto largest =
      std::ranges::max_element(parties, {}, [](const auto& entry) { return entry.second.count; });
  const auto other = largest == parties.begin() ? std::next(largest) : parties.begin();
  return std::optional<std::pair<Entry, Entry>>({&*largest, &*other});
}

}  // namespace

std::string packed(std::span<const SuiteMember> members) {
  std::ostringstream text;
  for (const auto& [name, config, data_digest, randoms_digest, summary, marks] : members) {
    text << std::quoted(name) << std::quoted(config)
         << fmt::format(" {} {} {} {} {} {} ", data_digest, randoms_digest, summary.size(),
                        fmt::join(summary, " "), marks.size(), fmt::join(marks, " "));
  }
  return text.str();
}

std::vector<SuiteMember> members_in(const std::string& text) {
  std::vector<SuiteMember> members;
  std::istringstream words(text);
  words.imbue(std::locale::classic());
  std::size_t count = 0;
  for (SuiteMember member{}; words >> std::quoted(member.name) >> std::quoted(member.config) >>
                             member.data_digest >> member.randoms_digest >> count;) {
    member.randoms_summary.resize(count);
    for (double& number : member.randoms_summary) words >> number;
    words >> count;
    for (Digest mark = 0; count-- > 0 && words >> mark;) member.data_marks.insert(mark);
    members.push_back(std::exchange(member, {}));
  }
  return members;
}

void SuiteCheck::add(const SuiteMember& member) {
  if (members_++ == 0) first_config_ = member.config;
  if (other_settings_.empty()) {
    const std::string difference =
        config_difference(first_config_, member.config, specs_, is_setting_of_campaign);
    if (!difference.empty()) {
      other_settings_ = fmt::format("{} was measured with other settings than the first mock: {}",
                                    member.name, difference);
    }
  }
  Fingerprint::Marks marks = member.data_marks;
  if (member.data_digest != 0) marks.insert(member.data_digest);
  for (const Digest mark : marks) {
    if (names_by_data_.emplace(mark, member.name).second) continue;
    repeated_mock_ = fmt::format("{} and {} are results of the very same objects",
                                 names_by_data_[mark], member.name);
  }
  ConfigValues values = values_in(member.config);
  if (member.randoms_digest != 0) {
    const Party party{member.name, 0, values["randoms.files"], member.randoms_summary};
    ++by_randoms_.try_emplace(member.randoms_digest, party).first->second.count;
  }
  const std::filesystem::path first_file = unquote(split_list(values["data.files"]).front());
  ++by_folder_.try_emplace(first_file.parent_path(), Party{member.name}).first->second.count;
}

std::string SuiteCheck::doubt_about_randoms() const {
  const auto rivals = rival_parties(by_randoms_, members_);
  if (!rivals) return {};
  const Party& most = rivals->first->second;
  for (const auto& [digest, other] : by_randoms_) {
    const bool were_replaced = !most.randoms_files.empty() &&
                               other.randoms_files == most.randoms_files &&
                               !agree_to_rounding(most.randoms_summary, other.randoms_summary);
    if (!were_replaced) continue;
    refuse(
        "the randoms were replaced: {} result(s), such as {}, have other ones than {}, such as {}; "
        "measure those again, or leave them out",
        other.count, other.first, most.count, most.first);
  }
  return fmt::format("{} results share their randoms, but {} has others", most.count,
                     rivals->second->second.first);
}

std::string SuiteCheck::doubt_about_folders() const {
  const auto rivals = rival_parties(by_folder_, members_);
  if (!rivals) return {};
  const auto& [most, other] = *rivals;
  return fmt::format(
      "{} mocks come from the folder {}, but {}, such as {}, from {}; check that they are one "
      "suite",
      most->second.count, most->first, other->second.count, other->second.first, other->first);
}

std::vector<std::string> SuiteCheck::doubts() const {
  std::vector<std::string> doubts{other_settings_, doubt_about_randoms(), doubt_about_folders(),
                                  repeated_mock_};
  std::erase(doubts, "");
  return doubts;
}

}  // namespace skypoles
