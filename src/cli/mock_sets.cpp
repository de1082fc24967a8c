#include "cli/mock_sets.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <utility>

#include "campaign/groups.hpp"
#include "cli/config_file.hpp"
#include "cli/file_list.hpp"
#include "cli/mock_options.hpp"
#include "cli/run_setup.hpp"
#include "core/refuse.hpp"
#include "core/text.hpp"
#include "mocks/mock_rows.hpp"
#include "results/combine.hpp"

namespace skypoles::cli {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMostMocks = 1000000;
constexpr std::uint64_t kRandomsSeed = 1;

/// What both kinds of mocks do alike.
class ConfiguredMocks : public MockSet {
 public:
  explicit ConfiguredMocks(Options given)
      : options(std::move(given)), run(read_run_without_files(options)) {
    if (run.data2) {
      options.reject("data2.files",
                     "a campaign takes one tracer; run measure for each pair of mocks");
    }
  }

  [[nodiscard]] const std::vector<std::string>& names() const override { return mock_names; }

  [[nodiscard]] std::string difference(const std::string& name, const StoredResult& finished,
                                       const Measurement& fitted, bool by_files) const override {
    const Index mock = std::ranges::find(mock_names, name) - mock_names.begin();
    const bool listed = mock < count_of(mock_names);
    std::set<std::string> ignored = per_mock_keys();
    if (by_files && (listed || !has_own_randoms())) ignored.erase("randoms.files");
    const Measurement now{
        .box = run.settings.box.value_or(fitted.box),
        .mesh = fitted.mesh == Int3{} ? Int3{} : run.settings.mesh.value_or(fitted.mesh)};
    return config_difference(finished.config, config(listed ? mock : 0, now), ignored);
  }

  Options options;
  Run run;
  std::vector<std::string> mock_names;
};

class FileMocks final : public ConfiguredMocks {
 public:
  explicit FileMocks(const Options& given)
      : ConfiguredMocks(given), files_(list_files(options, "mocks")) {
    std::map<std::string, fs::path> seen;
    for (const fs::path& file : files_) {
      const auto [other, is_new] = seen.emplace(mock_names.emplace_back(mock_name(file)), file);
      if (is_new) continue;
      options.reject("mocks", fmt::format("{} and {} would both give {}.h5", other->second.string(),
                                          file.string(), other->first));
    }
    if (options.has("mock-randoms")) {
      pair_randoms();
    } else if (run.randoms) {
      run.randoms->files = list_files(options, "randoms.files");
    }
    // Their options are checked now, so that a fault in them is not blamed on each mock.
    if (!CatalogOpener::needs_estimate(run.data, run.randoms, run.sky_area)) {
      file_catalog(run_of(0).data);
    }
  }

  void estimate_density(const Communicator& world, const Observer& observer) override {
    open_ = with_first_sound_mock(*this, [&](Index mock) {
      const Run own = run_of(mock);
      return CatalogOpener(world, own.data, own.randoms, run.sky_area, observer);
    });
  }

  [[nodiscard]] std::vector<fs::path> all_files() const {
    std::vector<fs::path> files = files_;
    files.insert(files.end(), own_randoms_.begin(), own_randoms_.end());
    if (run.randoms) {
      files.insert(files.end(), run.randoms->files.begin(), run.randoms->files.end());
    }
    return files;
  }

  [[nodiscard]] std::shared_ptr<const Catalog> data(const Communicator& /*comm*/,
                                                    Index mock) const override {
    return open_(run_of(mock).data);
  }
  [[nodiscard]] double bytes(int /*ranks*/) const override { return 0; }
  [[nodiscard]] bool has_own_randoms() const override { return !own_randoms_.empty(); }
  [[nodiscard]] std::shared_ptr<const Catalog> randoms(Index mock) const override {
    return open_(run_of(mock).randoms);
  }
  [[nodiscard]] std::string config(Index mock, const Measurement& measurement) const override {
    return config_text(options, run_option_specs(),
                       resolved_values(options, run_of(mock), measurement));
  }

 private:
  void pair_randoms() {
    if (!run.randoms) options.reject("mock-randoms", "a periodic box takes no randoms");
    own_randoms_ = list_files(options, "mock-randoms");
    if (own_randoms_.size() != files_.size()) {
      options.reject("mock-randoms", fmt::format("there are {} files for {} mocks",
                                                 own_randoms_.size(), files_.size()));
    }
    const Index odd = first_mispaired(files_, own_randoms_);
    if (odd == count_of(files_)) return;
    options.reject("mock-randoms",
                   fmt::format("{} would go with {}, but the names are not numbered alike",
                               own_randoms_[odd].string(), files_[odd].string()));
  }

  [[nodiscard]] Run run_of(Index mock) const {
    Run own = run;
    own.data.files = {files_[mock]};
    if (has_own_randoms()) own.randoms->files = {own_randoms_[mock]};
    return own;
  }

  std::vector<fs::path> files_;
  std::vector<fs::path> own_randoms_;
  CatalogOpener open_;
};

/// The first few mocks stand for them all, and any of those may be broken.
std::unique_ptr<Table> first_mock_table(const Options& options, const std::string& role) {
  constexpr std::size_t kMostTried = 20;
  const bool own_randoms = role == "randoms" && options.has("mock-randoms");
  if (role != "data" && !own_randoms) return first_file_table(options, role);
  const std::vector<fs::path> files = list_files(options, own_randoms ? "mock-randoms" : "mocks");
  for (const fs::path& file : std::span(files).first(std::min(files.size(), kMostTried))) {
    try {
      return open_table(file, options.text(role + ".table"));
    } catch (const std::runtime_error&) {
      continue;
    }
  }
  return nullptr;
}

/// Such as 1-100, 250.
std::vector<std::uint64_t> read_seeds(const Options& options) {
  std::set<std::uint64_t> seeds;
  for (const std::string& word : options.words("seeds")) {
    const std::size_t dash = word.find('-', 1);
    const std::uint64_t first = to_seed(options, "seeds", word.substr(0, dash));
    const std::uint64_t last = to_seed(options, "seeds", word.substr(dash + 1));
    if (last < first) options.reject("seeds", excerpt(word) + " does not ascend");
    if (last - first >= kMostMocks - seeds.size()) {
      options.reject("seeds", fmt::format("there are more than {}", kMostMocks));
    }
    for (std::uint64_t step = 0; step <= last - first; ++step) seeds.insert(first + step);
  }
  if (seeds.empty()) options.reject("seeds", "it names no seed");
  return {seeds.begin(), seeds.end()};
}

/// The measurement's keys default to what suits the mocks.
Options suited_to(const MockDesign& design, Options options) {
  if (design.box) {
    options.set_default("periodic", "true");
    options.set_default("box", fmt::format("{}", *design.box));
    if (design.distortion != Distortion::none) {
      options.set_default("los", std::string(1, "xyz"[static_cast<int>(design.distortion)]));
    }
    return options;
  }
  options.set_default("omega-m", fmt::format("{}", design.omega_m));
  options.set_default("data.nbar", "NZ");
  options.set_default("randoms.nbar", "NZ");
  if (!options.has("randoms.files")) options.set_default("mock.randoms", "50");
  return options;
}

class SeededMocks final : public ConfiguredMocks {
 public:
  SeededMocks(const Options& given, const MockDesign& design)
      : ConfiguredMocks(suited_to(design, given)),
        model_(design),
        seeds_(read_seeds(options)),
        ratio_(read_density_ratio(options, "mock.randoms")) {
    for (const std::uint64_t seed : seeds_) mock_names.push_back(fmt::format("seed_{:06}", seed));
    if (options.has("mock-randoms")) options.reject("mock-randoms", "it goes with --mocks");
    if (ratio_ && !run.randoms) options.reject("mock.randoms", "a periodic box takes no randoms");
    if (run.randoms && !ratio_) run.randoms->files = list_files(options, "randoms.files");
    mock_catalog({}, run.data, "a mock");
  }

  [[nodiscard]] std::shared_ptr<const Catalog> data(const Communicator& comm,
                                                    Index mock) const override {
    return mock_catalog(galaxy_rows(comm, model_, seeds_[mock]), run.data, mock_names[mock]);
  }
  [[nodiscard]] double bytes(int ranks) const override { return model_.bytes(ranks); }
  [[nodiscard]] bool has_own_randoms() const override { return false; }
  [[nodiscard]] std::shared_ptr<const Catalog> randoms(Index /*mock*/) const override {
    if (!ratio_) return run.randoms ? file_catalog(*run.randoms) : nullptr;
    return mock_catalog(random_rows(model_, kRandomsSeed, *ratio_), *run.randoms,
                        "the mocks' randoms");
  }
  [[nodiscard]] std::string config(Index mock, const Measurement& measurement) const override {
    ConfigValues values = resolved_values(options, run, measurement);
    values.merge(resolved_design(options, "mock."));
    values["seeds"] = std::to_string(seeds_[mock]);
    return config_text(options, joined({mock_set_option_specs(), run_option_specs()}), values);
  }

 private:
  MockModel model_;
  std::vector<std::uint64_t> seeds_;
  std::optional<double> ratio_;
};

}  // namespace

std::vector<OptionSpec> mock_set_option_specs() {
  return joined(
      {{{"mocks", "Their files, one for each: comma-separated paths or globs"},
        {"mock-randoms", "A file of randoms for each mock, in place of randoms.files"},
        {"seeds", "Such as 1-10000: mocks made in memory, in place of files"}},
       design_option_specs("mock."),
       {{"mock.randoms", "Randoms made in memory, for each galaxy [50, without randoms.files]"}}});
}

CampaignInput read_campaign_input(const Options& options, const Observer& observer) {
  if (options.has("mocks") == options.has("seeds")) refuse("give either --mocks or --seeds");
  if (options.has("seeds")) {
    auto mocks = std::make_unique<SeededMocks>(
        completed_options(options, observer,
                          [](const Options& with, const std::string& role) {
                            return role == "data" ? nullptr : first_file_table(with, role);
                          }),
        read_design(options, "mock."));
    return {mocks->run.settings, std::move(mocks), {}};
  }
  auto mocks = std::make_unique<FileMocks>(completed_options(options, observer, &first_mock_table));
  std::vector<fs::path> files = mocks->all_files();
  return {mocks->run.settings, std::move(mocks), std::move(files)};
}

std::set<std::string> per_mock_keys() { return {"data.files", "randoms.files", "seeds"}; }

}  // namespace skypoles::cli
