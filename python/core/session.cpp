#include "session.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <limits>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "catalog/files/table_catalog.hpp"
#include "config/file_list.hpp"
#include "config/same_options.hpp"
#include "core/maths/cosmology.hpp"
#include "core/refuse.hpp"
#include "core/text/quoting.hpp"
#include "core/vector_target.hpp"
#include "covariance/covariance.hpp"
#include "observable/files/result_file.hpp"
#include "run/keys/catalog_keys.hpp"
#include "run/window_output.hpp"
#include "storage/own_file.hpp"

namespace skypoles::python {
namespace {

constexpr const char* kInMemory = "in memory";

const Arrays* arrays_for(const Sources& sources, const std::string& role) {
  const auto found = sources.find(role);
  return found != sources.end() && found->second.arrays ? &*found->second.arrays : nullptr;
}

std::string files_value(const Source& source) {
  std::vector<std::string> quoted(source.files.size());
  std::ranges::transform(source.files, quoted.begin(), &quote);
  return source.arrays ? kInMemory : fmt::format("{}", fmt::join(quoted, ", "));
}

void name_sources(Options& options, const Sources& sources) {
  for (const auto& [role, source] : sources) {
    options.set(role + ".files", files_value(source));
    if (!source.arrays || source.arrays->columns.empty() || source.arrays->grid ||
        options.has("preset")) {
      continue;
    }
    if (source.arrays->columns[0].column.name.empty()) {
      options.supply(role + ".position", "$1, $2, $3", "");
    }
  }
}

/// Collective. A rank's share may be short by chance, so all must be.
void check_orientation(const Communicator& comm, const Arrays& arrays, const std::string& role) {
  Index narrowest = std::numeric_limits<Index>::max();
  for (const ArrayColumn& array : arrays.columns) {
    if (array.column.width == 0) continue;
    narrowest = std::min(narrowest,
                         array.column.name.empty() ? count_of(arrays.columns) : array.column.width);
  }
  const Index rows = comm.reduced(Reduction::max, arrays.rows);
  const Index width = comm.reduced(Reduction::max, narrowest);
  try {
    if (may_be_transposed(rows, width)) refuse_transposed(rows, width);
  } catch (const InputError& error) {
    refuse("{}: {}", role, error.what());
  }
}

/// Collective. Whole copies on every rank would count each object several times.
void check_arrays_are_shares(const Communicator& comm, const Sources& sources) {
  for (const std::string role : kRoles) {
    const auto* arrays = arrays_for(sources, role);
    const auto held = comm.reduced<Index>(Reduction::sum, arrays == nullptr ? 0 : 1);
    if (held == 0) continue;
    if (held < comm.size()) {
      refuse("only some ranks give arrays for the {}; a rank without objects gives no rows", role);
    }
    if (comm.reduced<Index>(Reduction::max, arrays->grid ? 1 : 0) == 1) {
      if (!comm.is_same_on_all(arrays->digest())) {
        refuse("every rank must give the whole of the grid of {}", role);
      }
      continue;
    }
    check_orientation(comm, *arrays, role);
    if (comm.size() == 1 || !comm.is_same_on_all(arrays->digest()) || arrays->rows == 0) continue;
    refuse(
        "every rank gives the same {0}; each must give its own rows, such as "
        "{0}[comm.rank::comm.size]",
        role);
  }
}

std::shared_ptr<const Catalog> open_source(const Sources& sources, FileCatalogOptions catalog,
                                           SkyPositions positions = SkyPositions::cartesian) {
  const Arrays* arrays = arrays_for(sources, catalog.name);
  if (arrays == nullptr) return table_catalog(std::move(catalog), {}, positions);
  catalog.files = {catalog.name + ' ' + kInMemory};
  return table_catalog(
      std::move(catalog), [own = *arrays](const auto&) { return open_array_table(own); },
      positions);
}

ConfiguredEngine::Open opener_of(const Sources& sources) {
  return [&sources](const FileCatalogOptions& catalog) { return open_source(sources, catalog); };
}

/// They have no files, so none appear in the config.
std::set<std::string> roles_in_memory(const Sources& sources) {
  std::set<std::string> roles;
  for (const auto& [role, source] : sources) {
    if (source.arrays) roles.insert(role);
  }
  return roles;
}

}  // namespace

std::vector<OptionSpec> covariance_keys() {
  return joined({{{"config", "", "", OptionKind::argument},
                  {"output", "", "", OptionKind::argument},
                  {"overwrite", "", "", OptionKind::toggle}},
                 covariance_option_specs()});
}

void make_covariance(const ConfigValues& keys, const Sources& sources, const Observer& observer) {
  limit_vector_target();
  Options options(covariance_keys(), keys);
  for (const auto& [role, source] : sources) {
    if (!source.arrays) options.set(role + ".files", files_value(source));
  }
  const Communicator alone(MPI_COMM_SELF);
  CovarianceRequest request = read_covariance_request(alone, options, observer);
  request.substitutes.in_memory = roles_in_memory(sources);
  for (const std::string& role : request.substitutes.in_memory) {
    request.substitutes.files[role + ".files"] = kInMemory;
  }
  request.substitutes.open = opener_of(sources);
  write_covariance(alone, request, observer);
}

Session::Session(MPI_Comm comm, const ConfigValues& keys, Observer observer,
                 bool is_for_one_catalog)
    : owner_(OwnedCommunicator::duplicate(comm)),
      comm_(owner_.view()),
      observer_(std::move(observer)),
      is_for_one_catalog_(is_for_one_catalog) {
  comm_.agree([&] {
    limit_vector_target();
    options_.emplace(library_option_specs(), keys);
  });
}

Options Session::options_for(const Sources& sources) const {
  Options options = *options_;
  check_arrays_are_shares(comm_, sources);
  name_sources(options, sources);
  require_same_options(comm_, options);
  comm_.agree([&] {
    options =
        completed_options(options, observer_, [&](const Options& with, const std::string& role) {
          const Arrays* arrays = arrays_for(sources, role);
          return arrays == nullptr ? first_file_table(with, role) : open_array_table(*arrays);
        });
  });
  // Arrays with other columns would have led to other choices.
  if (!roles_in_memory(sources).empty()) require_same_values(comm_, options);
  return options;
}

Configuration Session::prepare(const Sources& sources, bool is_for_window) {
  const Options options = options_for(sources);
  std::optional<Configuration> configuration;
  comm_.agree([&] {
    configuration.emplace(options);
    is_for_window ? configuration->list_window_files(roles_in_memory(sources))
                  : configuration->list_catalog_files(roles_in_memory(sources));
  });
  if (!engine_) {
    configuration->request.is_for_one_catalog = is_for_one_catalog_;
    engine_ = std::make_unique<ConfiguredEngine>(comm_, configuration->request, observer_,
                                                 opener_of(sources));
  }
  return std::move(*configuration);
}

std::vector<char> Session::measure(const Sources& sources) {
  const Configuration configuration = prepare(sources, false);
  const Result result = engine_->measure(configuration, opener_of(sources));
  return image_after([&](const hdf5::Handle& file) { fill_result(file, result); });
}

std::vector<char> Session::window(const Sources& sources) {
  const Configuration configuration = prepare(sources, true);
  return image_of_dealt_windows(comm_, engine_->windows(configuration, opener_of(sources)));
}

SkySample Session::sample(const Sources& sources, const std::string& role) const {
  constexpr std::size_t kMostRows = 400000;
  const Options options = options_for(sources);
  FileCatalogOptions given = read_catalog(options, role);
  if (arrays_for(sources, role) == nullptr) given.files = list_files(options, role + ".files");
  if (!given.data_id.empty() && given.data_join.empty() && arrays_for(sources, "data") == nullptr) {
    given.data_join = list_files(options, "data.files");
  }
  SkySample sample{{}, given.coordinates == Coordinates::sky};
  const auto catalog = open_source(sources,
                                   {.name = role,
                                    .files = given.files,
                                    .table = given.table,
                                    .coordinates = given.coordinates,
                                    .position = given.position,
                                    .weight = given.weight,
                                    .select = given.select,
                                    .join = given.join,
                                    .join_id = given.join_id,
                                    .data_join = given.data_join,
                                    .data_id = given.data_id},
                                   SkyPositions::as_given);
  const auto reader = catalog->open({comm_.rank(), comm_.size()});
  Digest seen = 0;
  Digest odds = 1;
  for (auto chunk = reader->next(); !chunk.empty(); chunk = reader->next()) {
    for (const Object& object : chunk) {
      const auto [ra, dec, depth] =
          sample.has_redshifts ? object.position : cartesian_to_sky(object.position);
      const bool in_range =
          depth >= given.zmin.value_or(depth) && !(given.zmax && depth >= *given.zmax);
      if (in_range && mix(++seen) % odds == 0) {
        sample.rows.push_back({ra, dec, depth, object.weight});
      }
    }
    if (sample.rows.size() < kMostRows) continue;
    std::erase_if(sample.rows, [&](const auto&) { return mix(++seen) % 2 == 0; });
    odds *= 2;
  }
  for (auto& row : sample.rows) row[3] *= static_cast<double>(odds);
  return sample;
}

}  // namespace skypoles::python
