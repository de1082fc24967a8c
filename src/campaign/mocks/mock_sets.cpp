#include "campaign/mocks/mock_sets.hpp"

#include <fmt/format.h>

#include <cstdint>
#include <optional>
#include <utility>

#include "campaign/mocks/configured_mocks.hpp"
#include "campaign/mocks/file_mocks.hpp"
#include "campaign/mocks/mock_files.hpp"
#include "campaign/mocks/suited_keys.hpp"
#include "catalog/files/table_catalog.hpp"
#include "core/refuse.hpp"
#include "core/text/wording.hpp"
#include "mocks/mock_options.hpp"
#include "mocks/mock_rows.hpp"

namespace skypoles {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMostMocks = 1000000;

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

class SeededMocks final : public ConfiguredMocks {
 public:
  SeededMocks(const Options& given, const StatisticTypes& types)
      : ConfiguredMocks(given, types, has_second_tracer(given, "mock.") ? 2 : 1),
        seeds_(read_seeds(options)),
        ratio_(read_density_ratio(options, "mock.randoms")) {
    for (const std::uint64_t seed : seeds_) mock_names.push_back(fmt::format("seed_{:06}", seed));
    for (const auto& [role, key] : std::span(kMockKeys).subspan(1)) {
      if (options.has(key)) options.reject(key, "it goes with --mocks");
    }
    for (const char* key : {"data2.files", "shifted.files", "power.fibre-runs"}) {
      if (options.has(key)) options.reject(key, "it goes with --mocks, and not with --seeds");
    }
    if (shared.shifted) options.reject("randoms.files", "a periodic box takes no randoms");
    if (ratio_ && !shared.randoms) {
      options.reject("mock.randoms", "a periodic box takes no randoms");
    }
    if (shared.randoms && !ratio_) shared.randoms->files = list_files(options, "randoms.files");
    if (shared.randoms2 && !ratio_) shared.randoms2->files = list_files(options, "randoms2.files");
    for (int tracer = 0; tracer < (shared.data2 ? 2 : 1); ++tracer) {
      models_.push_back(std::make_shared<MockModel>(read_model(options, "mock.", tracer)));
      mock_catalog({}, shared.data_of(tracer), "a mock");
    }
  }

  [[nodiscard]] bool are_made() const override { return true; }
  [[nodiscard]] double bytes(int ranks) const override {
    return std::max(models_[0]->bytes(ranks), models_.back()->bytes(ranks));
  }
  [[nodiscard]] bool has_own(const std::string& role) const override {
    return role.starts_with("data");
  }

  [[nodiscard]] std::vector<fs::path> catalog_files(Index /*mock*/,
                                                    const std::string& role) const override {
    if (role.starts_with("randoms") && shared.randoms && !ratio_) {
      return files_with_joins(*shared.catalog(role));
    }
    std::vector<fs::path> tables;
    for (const std::string key : {"mock.nz", "mock.nz2", "mock.linear-power"}) {
      if (options.has(key)) tables.push_back(one_file(options, key));
    }
    return tables;
  }

  [[nodiscard]] std::shared_ptr<const Catalog> open(const Communicator& comm, Index mock,
                                                    const std::string& role) const override {
    const std::shared_ptr<const MockModel>& model =
        role.ends_with('2') ? models_.back() : models_[0];
    if (role.starts_with("data")) {
      return mock_catalog(galaxy_rows(comm, *model, seeds_[mock]), *shared.catalog(role),
                          mock_names[mock]);
    }
    if (!role.starts_with("randoms") || !shared.randoms) return nullptr;
    if (!ratio_) return file_catalog(*shared.catalog(role));
    return seeded_randoms(model, *ratio_, *shared.catalog(role));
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
  std::vector<std::shared_ptr<const MockModel>> models_;  ///< For each tracer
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
        {"mock-shifted", "Each mock's shifted randoms, likewise", "", OptionKind::mock_files},
        {"mocks2", "Each mock's second tracer, likewise, in place of data2.files", "",
         OptionKind::mock_files},
        {"mock-randoms2", "Its own randoms", "", OptionKind::mock_files},
        {"mock-shifted2", "Its shifted randoms", "", OptionKind::mock_files}},
       seeded_option_specs()});
}

CampaignInput read_campaign_input(const Options& options, const Observer& observer,
                                  const StatisticTypes& types) {
  if (options.has("mocks") == options.has("seeds")) refuse("give either --mocks or --seeds");
  if (options.has("seeds")) {
    const MockDesign design = read_design(options, "mock.");
    warn_of(observer, design.doubts);
    const Options completed =
        completed_options(options, observer, [](const Options& with, const std::string& role) {
          return role.starts_with("data") ? nullptr : first_file_table(with, role);
        });
    return {std::make_unique<SeededMocks>(suited_to(design, completed, observer), types)};
  }
  return read_file_mocks(options, observer, types);
}

}  // namespace skypoles
