#include "run/configuration.hpp"

#include <fmt/ranges.h>

#include <utility>

#include "config/file_list.hpp"
#include "storage/atomic_file.hpp"

namespace skypoles {
namespace {

std::string as_listed(const auto& numbers) {
  return numbers == std::decay_t<decltype(numbers)>{} ? ""
                                                      : fmt::format("{}", fmt::join(numbers, ","));
}

void resolve_keys(const Statistic& statistic, ConfigValues& values) {
  const Binning& bins = statistic.binning();
  values[statistic.name() + ".dk"] = bins.dk == 0 ? "" : fmt::format("{}", bins.dk);
  if (bins.edges.empty()) values[statistic.name() + ".kmin"] = fmt::format("{}", bins.kmin);
  values.merge(statistic.overruled_keys());
}

}  // namespace

Configuration::Configuration(Options completed, StatisticTypes known_types)
    : options(std::move(completed)),
      types(std::move(known_types)),
      request(read_request(options, types)) {}

void Configuration::list_catalog_files(const std::set<std::string>& except) {
  for (FileCatalogOptions* catalog : request.catalogs()) {
    if (!except.contains(catalog->name)) {
      catalog->files = list_files(options, catalog->name + ".files");
    }
  }
}

ConfigValues Configuration::resolved_values(const Vec3& box, const Int3& mesh,
                                            double accuracy) const {
  // A preset's keys are all there.
  ConfigValues values{{"box", as_listed(box)},
                      {"mesh", as_listed(mesh)},
                      {"threads", ""},
                      {"memory", ""},
                      {"preset", ""}};
  if (!request.settings.accuracy) values["accuracy"] = "";
  if (accuracy > 0) {
    values["accuracy"] = fmt::format("{}", accuracy);
    for (const char* key : {"mesh", "assignment", "interlacing"}) values[key] = "";
  }
  for (const auto& catalog :
       {std::optional(request.data), request.randoms, request.data2, request.randoms2}) {
    if (catalog) values[catalog->name + ".files"] = file_list_value(catalog->files);
  }
  for (const std::string name : {"distance-table", "nz-table", "nz-table2"}) {
    if (options.has(name)) values[name] = file_list_value(list_files(options, name));
  }
  std::set<std::string> unused{"window"};
  if (!request.randoms) unused.insert("randoms");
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
  std::vector<std::filesystem::path> inputs{options.raw("config"), request.data.distance_table};
  for (const auto& catalog :
       {std::optional(request.data), request.randoms, request.data2, request.randoms2}) {
    if (!catalog) continue;
    inputs.insert(inputs.end(), catalog->files.begin(), catalog->files.end());
    inputs.push_back(catalog->nz_table);
  }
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

bool is_setting_of_campaign(const std::string& key) {
  return key != "data.files" && key != "randoms.files" && key != "seeds";
}

}  // namespace skypoles
