// The trispectrum's keys, and the fields that they call for.
#include <algorithm>
#include <set>

#include "config/file_list.hpp"
#include "core/refuse.hpp"
#include "statistics/trispectrum/trispectrum.hpp"

namespace skypoles {
namespace {

SpectrumKind trispectrum_kind() {
  return {.statistic = "trispectrum",
          .symbol = "T",
          .counted = "quadruplets",
          .sides = 4,
          .has_sorted_sides = true};
}

/// It has no legs, since the disconnected part is no product of them.
Form trispectrum_form(const std::vector<int>& ells) {
  Form form{trispectrum_kind()};
  for (const int ell : ells) form.multipoles.push_back({std::to_string(ell), ell});
  return form;
}

std::vector<int> read_ells(const Options& options) {
  std::vector<int> ells;
  for (const std::string& word : options.words("trispectrum.multipoles")) {
    if ((word != "0" && word != "2" && word != "4") ||
        std::ranges::count(ells, word[0] - '0') > 0) {
      options.reject("trispectrum.multipoles", "give some of 0, 2 and 4, each once");
    }
    ells.push_back(word[0] - '0');
  }
  if (ells.empty()) options.reject("trispectrum.multipoles", "give some of 0, 2 and 4");
  return ells;
}

Disconnected read_disconnected(const Options& options) {
  using enum Disconnected;
  constexpr const char* kKey = "trispectrum.disconnected";
  const bool has_companions = options.has("trispectrum.companions");
  if (!options.has(kKey)) {
    if (has_companions) return companions;
    return options.boolean("periodic") ? own : none;
  }
  const auto chosen = options.choice<Disconnected>(
      kKey, {{"own", own}, {"companions", companions}, {"none", none}});
  if (chosen == own && !options.boolean("periodic")) {
    options.reject(kKey, "own is for a periodic box; in a survey, give trispectrum.companions");
  }
  if (chosen == companions && !has_companions) {
    options.reject(kKey, "it needs the files of two or more mocks, in trispectrum.companions");
  }
  return chosen;
}

TrispectrumSettings read_trispectrum(const Options& options) {
  TrispectrumSettings settings{
      read_ells(options),
      options.choice<bool>("trispectrum.shot-noise", {{"exact", true}, {"none", false}}),
      read_disconnected(options),
      {}};
  settings.is_unaware =
      settings.disconnected == Disconnected::none && !options.has("trispectrum.disconnected");
  if (settings.disconnected != Disconnected::companions) return settings;
  settings.companions = list_files(options, "trispectrum.companions");
  if (settings.companions.size() < 2) {
    options.reject("trispectrum.companions", "it needs two or more files, each a mock");
  }
  return settings;
}

class TrispectrumStatistic final : public Statistic {
 public:
  static constexpr int kMostShells = 40;

  TrispectrumStatistic(TrispectrumSettings settings, Binning bins)
      : Statistic(trispectrum_form(settings.ells), std::move(bins), kMostShells),
        settings_(std::move(settings)) {}

  [[nodiscard]] Needs needs() const override {
    const std::vector<int> ells = settings_.map_ells();
    Needs needs{.f = {.ells = {ells.begin(), ells.end()}}, .i44 = true};
    if (!settings_.has_shot_noise) return needs;
    needs.g.ells = needs.h.ells = {0};
    needs.g.component_ells = needs.h.component_ells =
        needs.moment_ells = {ells.begin() + 1, ells.end()};
    needs.is_g_of_pairs = true;
    return needs;
  }

  [[nodiscard]] std::span<const std::filesystem::path> companions() const override {
    return settings_.companions;
  }

  [[nodiscard]] std::vector<std::string> doubts() const override {
    if (!settings_.is_unaware) return {};
    return {
        "[trispectrum] keeps its disconnected part, which can be hundreds of errors where shells "
        "match in pairs; give mocks of the survey as trispectrum.companions to remove it, or "
        "trispectrum.disconnected = none"};
  }

  [[nodiscard]] std::unique_ptr<Measurer> measurer(const Workplace& place) const override {
    return trispectrum_measurer(settings_, form(), shells(place.geometry), place);
  }

 private:
  TrispectrumSettings settings_;
};

}  // namespace

std::vector<int> TrispectrumSettings::map_ells() const {
  std::set<int> all(ells.begin(), ells.end());
  all.insert(0);
  return {all.begin(), all.end()};
}

StatisticType trispectrum_type() {
  return {trispectrum_kind(),
          0.02,
          6,
          {{"trispectrum.multipoles", "Some of 0, 2 and 4", "0,2"},
           {"trispectrum.shot-noise", "exact or none", "exact"},
           {"trispectrum.disconnected",
            "What gives that part: own, companions or none [companions, or else own in a box]"},
           {"trispectrum.companions", "Two or more mocks of the survey, read as the data are", "",
            OptionKind::files}},
          [](const Options& options, Binning bins) {
            return std::make_shared<TrispectrumStatistic>(read_trispectrum(options),
                                                          std::move(bins));
          }};
}

}  // namespace skypoles
