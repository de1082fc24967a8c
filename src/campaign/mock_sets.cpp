#include "campaign/mock_sets.hpp"

#include <fmt/format.h>

#include <cstdint>
#include <optional>
#include <utility>

#include "campaign/groups.hpp"
#include "campaign/mock_files.hpp"
#include "config/file_list.hpp"
#include "core/refuse.hpp"
#include "core/text.hpp"
#include "mocks/mock_options.hpp"
#include "mocks/mock_rows.hpp"
#include "run/configuration.hpp"
#include "run/geometry_fit.hpp"

namespace skypoles {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMostMocks = 1000000;
constexpr std::uint64_t kRandomsSeed = 1;

/// What both kinds of mocks do alike.
class ConfiguredMocks : public MockSet {
 public:
  ConfiguredMocks(Options given, const StatisticTypes& types)
      : configuration(std::move(given), types) {
    if (shared.data2) {
      options.reject("data2.files",
                     "a campaign takes one tracer; run measure for each pair of mocks");
    }
  }

  [[nodiscard]] const std::vector<std::string>& names() const override { return mock_names; }
  [[nodiscard]] const Request& request() const override { return shared; }

  [[nodiscard]] std::string difference(const Result& finished,
                                       const Result& fitted) const override {
    const Result now{
        .box = shared.settings.box.value_or(fitted.box),
        .mesh = fitted.mesh == Int3{} ? Int3{} : shared.settings.mesh.value_or(fitted.mesh),
        .accuracy = fitted.accuracy > 0 && follows_accuracy(shared.settings)
                        ? *shared.settings.accuracy
                        : 0};
    return config_difference(finished.config, config(0, now),
                             request_option_specs(configuration.types), is_setting_of_campaign);
  }

  [[nodiscard]] std::string other_files(Index mock, const std::string& role,
                                        const Result& finished) const override {
    return config_difference(finished.config, config(mock, {}),
                             request_option_specs(configuration.types),
                             [&](const std::string& key) { return key == role + ".files"; });
  }

  /// The files of randoms, with the tables that turn them into objects.
  [[nodiscard]] std::vector<fs::path> with_tables(std::vector<fs::path> files) const {
    for (const fs::path& table : {shared.data.distance_table, shared.data.nz_table}) {
      if (!table.empty()) files.push_back(table);
    }
    return files;
  }

  Configuration configuration;
  const Options& options = configuration.options;
  Request& shared = configuration.request;
  std::vector<std::string> mock_names;
};

class FileMocks final : public ConfiguredMocks {
 public:
  FileMocks(const Options& given, const StatisticTypes& types, std::vector<MockFiles> mocks)
      : ConfiguredMocks(given, types), mocks_(std::move(mocks)) {
    for (const MockFiles& mock : mocks_) mock_names.push_back(mock.name);
    if (has_own_randoms() && !shared.randoms) {
      options.reject("mock-randoms", "a periodic box takes no randoms");
    }
    if (!has_own_randoms() && shared.randoms) {
      shared.randoms->files = list_files(options, "randoms.files");
    }
    // Their options are checked now, so that a fault in them is not blamed on each mock.
    if (!CatalogOpener::needs_estimate(shared.data, shared.randoms, shared.sky_area)) {
      file_catalog(request_for(0).data);
    }
  }

  std::optional<DensityEstimate> estimate_density(const Communicator& world,
                                                  const Observer& observer,
                                                  const std::optional<DensityEstimate>& kept,
                                                  Index first) override {
    const auto estimate = [&](Index mock) {
      const Request own = request_for(mock);
      return CatalogOpener(world, own.data, own.randoms, shared.sky_area, observer);
    };
    open_ = kept ? CatalogOpener(*kept) : with_first_sound_mock(*this, estimate, first);
    return open_.estimate();
  }

  [[nodiscard]] bool are_made() const override { return false; }
  [[nodiscard]] std::vector<fs::path> data_files(Index mock) const override {
    return mocks_[mock].data;
  }
  [[nodiscard]] std::vector<fs::path> randoms_files(Index mock) const override {
    return with_tables(shared.randoms ? request_for(mock).randoms->files : std::vector<fs::path>{});
  }

  [[nodiscard]] std::shared_ptr<const Catalog> data(const Communicator& /*comm*/,
                                                    Index mock) const override {
    return open_(request_for(mock).data);
  }
  [[nodiscard]] double bytes(int /*ranks*/) const override { return 0; }
  [[nodiscard]] bool has_own_randoms() const override { return !mocks_.front().randoms.empty(); }
  [[nodiscard]] std::shared_ptr<const Catalog> randoms(Index mock) const override {
    return open_(request_for(mock).randoms);
  }
  [[nodiscard]] std::string config(Index mock, const Result& result) const override {
    Configuration own = configuration;
    own.request = request_for(mock);
    return own.recorded(result.box, result.mesh, result.accuracy);
  }

 private:
  [[nodiscard]] Request request_for(Index mock) const {
    Request own = shared;
    own.data.files = mocks_[mock].data;
    if (has_own_randoms()) own.randoms->files = mocks_[mock].randoms;
    return own;
  }

  std::vector<MockFiles> mocks_;
  CatalogOpener open_;
};

std::vector<fs::path> files_of_all(std::span<const MockFiles> mocks,
                                   std::vector<fs::path> MockFiles::*member) {
  std::vector<fs::path> files;
  for (const MockFiles& mock : mocks) {
    files.insert(files.end(), (mock.*member).begin(), (mock.*member).end());
  }
  return files;
}

CampaignInput read_file_mocks(const Options& options, const Observer& observer,
                              const StatisticTypes& types) {
  std::vector<MockFiles> listed = list_mocks(options, observer);
  const std::vector<fs::path> data = files_of_all(listed, &MockFiles::data);
  const std::vector<fs::path> randoms = files_of_all(listed, &MockFiles::randoms);
  // The first few mocks stand for them all, and any of those may be broken.
  const auto first_table = [&](const Options& with, const std::string& role) {
    if (role == "data") return first_table_among(data, with, role);
    return role == "randoms" && !randoms.empty() ? first_table_among(randoms, with, role)
                                                 : first_file_table(with, role);
  };
  auto mocks = std::make_unique<FileMocks>(completed_options(options, observer, first_table), types,
                                           std::move(listed));
  return {std::move(mocks), data, randoms};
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
  SeededMocks(const Options& given, const StatisticTypes& types, const MockDesign& design)
      : ConfiguredMocks(suited_to(design, given), types),
        model_(design),
        seeds_(read_seeds(options)),
        ratio_(read_density_ratio(options, "mock.randoms")) {
    for (const std::uint64_t seed : seeds_) mock_names.push_back(fmt::format("seed_{:06}", seed));
    if (options.has("mock-randoms")) options.reject("mock-randoms", "it goes with --mocks");
    if (ratio_ && !shared.randoms) {
      options.reject("mock.randoms", "a periodic box takes no randoms");
    }
    if (shared.randoms && !ratio_) shared.randoms->files = list_files(options, "randoms.files");
    mock_catalog({}, shared.data, "a mock");
  }

  [[nodiscard]] std::shared_ptr<const Catalog> data(const Communicator& comm,
                                                    Index mock) const override {
    return mock_catalog(galaxy_rows(comm, model_, seeds_[mock]), shared.data, mock_names[mock]);
  }
  [[nodiscard]] bool are_made() const override { return true; }
  [[nodiscard]] std::vector<fs::path> data_files(Index /*mock*/) const override {
    std::vector<fs::path> tables;
    for (const std::string key : {"mock.nz", "mock.linear-power"}) {
      if (options.has(key)) tables.push_back(one_file(options, key));
    }
    return tables;
  }
  [[nodiscard]] std::vector<fs::path> randoms_files(Index mock) const override {
    return with_tables(shared.randoms && !ratio_ ? shared.randoms->files : data_files(mock));
  }

  [[nodiscard]] double bytes(int ranks) const override { return model_.bytes(ranks); }
  [[nodiscard]] bool has_own_randoms() const override { return false; }
  [[nodiscard]] std::shared_ptr<const Catalog> randoms(Index /*mock*/) const override {
    if (!ratio_) return shared.randoms ? file_catalog(*shared.randoms) : nullptr;
    return mock_catalog(random_rows(model_, kRandomsSeed, *ratio_), *shared.randoms,
                        "the mocks' randoms");
  }
  [[nodiscard]] std::string config(Index mock, const Result& result) const override {
    ConfigValues values = configuration.resolved_values(result.box, result.mesh, result.accuracy);
    values.merge(resolved_design(options, "mock."));
    values["seeds"] = std::to_string(seeds_[mock]);
    return config_text(options,
                       joined({mock_set_option_specs(), request_option_specs(configuration.types)}),
                       values);
  }

 private:
  MockModel model_;
  std::vector<std::uint64_t> seeds_;
  std::optional<double> ratio_;
};

}  // namespace

std::vector<OptionSpec> mock_set_option_specs() {
  return joined(
      {{{"mocks",
         "Their files: comma-separated paths or globs, in which {} stands for a mock's name", "",
         OptionKind::mock_files},
        {"mock-randoms", "Each mock's own randoms, likewise, in place of randoms.files", "",
         OptionKind::mock_files},
        {"seeds", "Such as 1-10000: mocks made in memory, in place of files"}},
       design_option_specs("mock."),
       {{"mock.randoms", "Randoms made in memory, for each galaxy [50, without randoms.files]"}}});
}

CampaignInput read_campaign_input(const Options& options, const Observer& observer,
                                  const StatisticTypes& types) {
  if (options.has("mocks") == options.has("seeds")) refuse("give either --mocks or --seeds");
  if (options.has("seeds")) {
    auto mocks = std::make_unique<SeededMocks>(
        completed_options(options, observer,
                          [](const Options& with, const std::string& role) {
                            return role == "data" ? nullptr : first_file_table(with, role);
                          }),
        types, read_design(options, "mock."));
    return {std::move(mocks)};
  }
  return read_file_mocks(options, observer, types);
}

}  // namespace skypoles
