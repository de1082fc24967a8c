#include "run/keys/configuration.hpp"

#include <fmt/ranges.h>

#include <utility>

#include "catalog/files/table_catalog.hpp"
#include "config/file_list.hpp"
#include "core/refuse.hpp"
#include "run/keys/catalog_keys.hpp"
#include "storage/atomic_file.hpp"

namespace skypoles {
namespace {

std::string as_listed(const auto& numbers) {
  return numbers == std::decay_t<decltype(numbers)>{} ? ""
                                                      : fmt::format("{}", fmt::join(numbers, ","));
}

/// Data that cannot be opened may be a grid, which would need no randoms.
void check_data_open(const FileCatalogOptions& data) {
  if (data.files.empty()) return;
  try {
    open_table(data.files.front(), data.table);
  } catch (const EmptyTable&) {
    return;
  } catch (const std::runtime_error& error) {
    refuse("{}: {}", data.files.front().string(), error.what());
  }
}

void resolve_keys(const Statistic& statistic, ConfigValues& values) {
  const Binning& bins = statistic.binning();
  values[statistic.name() + ".dk"] = bins.dk == 0 ? "" : fmt::format("{}", bins.dk);
  if (bins.edges.empty()) values[statistic.name() + ".kmin"] = fmt::format("{}", bins.kmin);
  values.merge(statistic.overruled_keys());
}

}  // namespace

Configuration::Configuration(Options completed, StatisticTypes known_types, Index least_tracers)
    : options(std::move(completed)),
      types(std::move(known_types)),
      request(read_request(options, types, least_tracers)) {}

void Configuration::list_catalog_files(const std::set<std::string>& except) {
  for (const std::string& role : request.roles()) {
    FileCatalogOptions& catalog = *request.catalog(role);
    if (except.contains(catalog.name)) continue;
    if (role == "randoms" && !options.has("randoms.files")) {
      check_data_open(request.data);
      refuse(
          "--randoms.files is needed, or periodic = true. To make randoms for a footprint, with "
          "the data's "
          "redshifts: skypoles mock --randoms 50 --data.files FILE --mask HEALPIX_MAP --output "
          "randoms.h5, "
          "or with --footprint RA1,RA2,DEC1,DEC2 in place of --mask");
    }
    catalog.files = list_files(options, catalog.name + ".files");
    join_with_data(catalog, request);
  }
}

void Configuration::list_window_files(std::set<std::string> except) {
  const bool takes_from_data =
      request.randoms && !request.randoms->data_id.empty() && request.randoms->data_join.empty();
  request.lacks_data =
      !options.has("data.files") && !request.data2 && !takes_from_data &&
      !(request.randoms &&
        CatalogOpener::needs_estimate(*request.randoms, request.randoms, request.sky_area));
  if (request.lacks_data) except.insert("data");
  list_catalog_files(except);
}

ConfigValues Configuration::resolved_values(const Vec3& box, const Int3& mesh,
                                            double accuracy) const {
  // A preset's keys are all there.
  ConfigValues values{{"box", as_listed(box)}, {"mesh", as_listed(mesh)},
                      {"threads", ""},         {"memory", ""},
                      {"teams", ""},           {"preset", ""},
                      {"transform", ""}};
  if (!request.settings.accuracy) values["accuracy"] = "";
  if (accuracy > 0) {
    values["accuracy"] = fmt::format("{}", accuracy);
    for (const char* key : {"mesh", "assignment", "interlacing"}) values[key] = "";
  }
  for (const OptionSpec& spec : request_option_specs(types)) {
    if (spec.kind != OptionKind::files || spec.name.ends_with(".files") ||
        !options.has(spec.name)) {
      continue;
    }
    values[spec.name] = file_list_value(list_files(options, spec.name));
  }
  std::set<std::string> unused{"window", "randoms", "shifted", "shifted2"};
  for (const std::string& role : request.roles()) {
    const FileCatalogOptions& catalog = *request.catalog(role);
    values[catalog.name + ".files"] = file_list_value(catalog.files);
    if (!catalog.data_join.empty()) {
      values[catalog.name + ".data-join"] = file_list_value(catalog.data_join);
    }
    unused.erase(catalog.name);
  }
  for (const StatisticType& type : types) unused.insert(type.kind.statistic);
  for (const auto& statistic : request.statistics) {
    resolve_keys(*statistic, values);
    unused.erase(statistic->name());
  }
  for (const OptionSpec& spec : options.specs()) {
    if (unused.contains(spec.name.substr(0, spec.name.find('.')))) values[spec.name] = "";
  }
  return values;
}

std::string Configuration::recorded(const Vec3& box, const Int3& mesh, double accuracy) const {
  return config_text(options, request_option_specs(types), resolved_values(box, mesh, accuracy));
}

std::string Configuration::recorded_for_window(const Vec3& box) const {
  ConfigValues values = resolved_values(box, {});
  std::erase_if(values, [](const auto& entry) { return entry.first.starts_with("window."); });
  return config_text(options, request_option_specs(types), values);
}

void Configuration::check_output() const {
  std::vector<std::filesystem::path> inputs{options.raw("config")};
  for (const std::string& role : request.roles()) {
    const FileCatalogOptions& catalog = *request.catalog(role);
    std::ranges::copy(files_with_joins(catalog), std::back_inserter(inputs));
    inputs.insert(inputs.end(), {catalog.distance_table, catalog.nz_table});
  }
  std::ranges::copy(request.companions(), std::back_inserter(inputs));
  if (options.has("power.pair-weights")) inputs.push_back(one_file(options, "power.pair-weights"));
  check_not_input(options.required("output"), inputs);
  check_writable(options.raw("output"), options.given("overwrite"));
}

Configuration configure(const Communicator& comm, const Options& given, const Observer& observer,
                        const StatisticTypes& types) {
  std::optional<Configuration> configuration;
  comm.agree([&] {
    configuration.emplace(completed_options(given, observer), types).list_catalog_files();
  });
  return std::move(*configuration);
}

Configuration configure_window(const Communicator& comm, const Options& given,
                               const Observer& observer) {
  std::optional<Configuration> configuration;
  comm.agree(
      [&] { configuration.emplace(completed_options(given, observer)).list_window_files(); });
  return std::move(*configuration);
}

bool is_setting_of_campaign(const std::string& key) {
  return !key.ends_with(".files") && !key.ends_with(".data-join") && key != "seeds";
}

}  // namespace skypoles
