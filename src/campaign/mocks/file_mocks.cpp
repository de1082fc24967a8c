#include "campaign/mocks/file_mocks.hpp"

#include <utility>

#include "campaign/groups.hpp"
#include "campaign/mocks/configured_mocks.hpp"
#include "campaign/mocks/mock_files.hpp"
#include "catalog/files/table_catalog.hpp"
#include "core/progress.hpp"
#include "run/keys/catalog_keys.hpp"

namespace skypoles {
namespace {

namespace fs = std::filesystem;

class FileMocks final : public ConfiguredMocks {
 public:
  FileMocks(const Options& given, const StatisticTypes& types, std::vector<MockFiles> mocks)
      : ConfiguredMocks(given, types), mocks_(std::move(mocks)) {
    for (const MockFiles& mock : mocks_) mock_names.push_back(mock.name);
    for (const std::string& role : shared.roles()) {
      if (!has_own(role)) list_shared_files(*shared.catalog(role));
    }
    // Their options are checked now, so that a fault in them is not blamed on each mock.
    const Request first = request_for(0);
    for (const std::string& role : shared.roles()) {
      if (!needs_estimate(role.ends_with('2') ? 1 : 0)) file_catalog(*first.catalog(role));
    }
  }

  DensityEstimates estimate_density(const Communicator& world, const Observer& observer,
                                    const DensityEstimates& kept, Index first) override {
    for (int t = 0; t < (shared.data2 ? 2 : 1); ++t) {
      const auto estimate = [&](Index mock) {
        const Request own = request_for(mock);
        return CatalogOpener(world, t == 0 ? own.data : *own.data2,
                             t == 0 ? own.randoms : own.randoms2, shared.sky_area, observer);
      };
      openers_[t] =
          kept[t] ? CatalogOpener(*kept[t]) : with_first_sound_mock(*this, estimate, first);
    }
    return {openers_[0].estimate(), openers_[1].estimate()};
  }

  [[nodiscard]] bool are_made() const override { return false; }
  [[nodiscard]] double bytes(int /*ranks*/) const override { return 0; }
  [[nodiscard]] bool has_own(const std::string& role) const override {
    return mocks_.front().by_role.contains(role);
  }

  [[nodiscard]] std::vector<fs::path> catalog_files(Index mock,
                                                    const std::string& role) const override {
    const Request own = request_for(mock);
    return own.catalog(role) == nullptr ? std::vector<fs::path>{}
                                        : files_with_joins(*own.catalog(role));
  }

  [[nodiscard]] std::shared_ptr<const Catalog> open(const Communicator& /*comm*/, Index mock,
                                                    const std::string& role) const override {
    const Request own = request_for(mock);
    return own.catalog(role) == nullptr ? nullptr
                                        : openers_[role.ends_with('2') ? 1 : 0](*own.catalog(role));
  }

  [[nodiscard]] std::shared_ptr<const Catalog> open_companion(Index number) const override {
    return openers_[0](shared.companion(number));
  }

  [[nodiscard]] std::string config(Index mock, const Result& result) const override {
    Configuration own = configuration;
    own.request = request_for(mock);
    return own.recorded(result.box, result.mesh, result.accuracy);
  }

 private:
  [[nodiscard]] bool needs_estimate(int tracer) const {
    return tracer == 0
               ? CatalogOpener::needs_estimate(shared.data, shared.randoms, shared.sky_area)
               : CatalogOpener::needs_estimate(*shared.data2, shared.randoms2, shared.sky_area);
  }

  /// Randoms that serve every mock can have the ids of the config's data alone.
  void list_shared_files(FileCatalogOptions& catalog) const {
    catalog.files = list_files(options, catalog.name + ".files");
    if (!catalog.data_id.empty() && catalog.data_join.empty() && !catalog.name.ends_with('2') &&
        options.has("data.files")) {
      catalog.data_join = list_files(options, "data.files");
    }
  }

  [[nodiscard]] Request request_for(Index mock) const {
    Request own = shared;
    for (const auto& [role, files] : mocks_[mock].by_role) own.catalog(role)->files = files;
    for (const auto& [role, files] : mocks_[mock].data_joins) own.catalog(role)->data_join = files;
    for (const auto& [role, files] : mocks_[mock].by_role) join_with_data(*own.catalog(role), own);
    return own;
  }

  std::vector<MockFiles> mocks_;
  std::array<CatalogOpener, 2> openers_;  ///< For each tracer
};

/// Two tracers that the config takes from the same files are taken from the same mocks.
void share_mocks_between_tracers(const Options& options, std::span<MockFiles> mocks) {
  if (options.has("mocks2") || !options.has("data2.files") ||
      options.text("data2.files") != options.text("data.files")) {
    return;
  }
  for (MockFiles& mock : mocks) mock.by_role["data2"] = mock.by_role["data"];
}

void check_roles(const Options& options, const MockFiles& first, const Observer& observer) {
  for (const auto& [name, key] : kMockKeys) {
    const std::string role = name;
    const bool is_own = first.by_role.contains(role);
    if (is_own && role.starts_with("randoms") && options.boolean("periodic")) {
      options.reject(key, "a periodic box takes no randoms; for shifted ones, give --mock-shifted");
    }
    if (is_own && role.ends_with('2') && !options.has("data2.files")) {
      options.reject(key, "it goes with --mocks2");
    }
    const bool goes_with_data = !role.starts_with("randoms") || options.boolean("periodic");
    if (is_own || !goes_with_data || !options.has(role + ".files")) continue;
    warn_that(observer, "{}.files serves every mock; --{} gives each its own", role,
              role.starts_with("randoms") ? "mock-shifted" : key);
  }
}

}  // namespace

CampaignInput read_file_mocks(Options options, const Observer& observer,
                              const StatisticTypes& types) {
  std::vector<MockFiles> listed = list_mocks(options, observer);
  share_mocks_between_tracers(options, listed);
  std::map<std::string, std::vector<fs::path>> by_role;
  for (const MockFiles& mock : listed) {
    for (const auto& [role, files] : mock.by_role) {
      by_role[role].insert(by_role[role].end(), files.begin(), files.end());
    }
  }
  // A role counts if it has files.
  for (const auto& [role, files] : listed.front().by_role) {
    if (role != "data") options.set(role + ".files", file_list_value(files));
  }
  for (const auto& [role, files] : listed.front().data_joins) {
    options.set(role + ".data-join", file_list_value(files));
  }
  // The first few mocks stand for them all, and any of those may be broken.
  options = completed_options(options, observer, [&](const Options& with, const std::string& role) {
    return by_role.contains(role) ? first_table_among(by_role[role], with, role)
                                  : first_file_table(with, role);
  });
  check_roles(options, listed.front(), observer);
  CampaignInput input{std::make_unique<FileMocks>(options, types, std::move(listed))};
  for (const auto& [role, key] : kMockKeys) input.own_files[key] = by_role[role];
  return input;
}

}  // namespace skypoles
