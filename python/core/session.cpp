#include "session.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <limits>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "catalog/table_catalog.hpp"
#include "cli/config_text.hpp"
#include "cli/file_list.hpp"
#include "cli/same_options.hpp"
#include "core/cosmology.hpp"
#include "core/refuse.hpp"
#include "core/text.hpp"
#include "core/vector_target.hpp"
#include "results/images.hpp"
#include "storage/own_file.hpp"

namespace skypoles::python {
namespace {

constexpr const char* kInMemory = "in memory";

const Arrays* arrays_for(const Sources& sources, const std::string& role) {
  const auto found = sources.find(role);
  return found != sources.end() && found->second.arrays ? &*found->second.arrays : nullptr;
}

void name_sources(cli::Options& options, const Sources& sources) {
  for (const auto& [role, source] : sources) {
    std::vector<std::string> quoted(source.files.size());
    std::ranges::transform(source.files, quoted.begin(), &quote);
    options.set(role + ".files",
                source.arrays ? kInMemory : fmt::format("{}", fmt::join(quoted, ", ")));
    if (!source.arrays || source.arrays->columns.empty() || options.has("preset")) continue;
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
  for (const std::string role : {"data", "randoms", "data2", "randoms2"}) {
    const auto* arrays = arrays_for(sources, role);
    const auto held = comm.reduced<Index>(Reduction::sum, arrays == nullptr ? 0 : 1);
    if (held == 0) continue;
    if (held < comm.size()) {
      refuse("only some ranks give arrays for the {}; a rank without objects gives no rows", role);
    }
    check_orientation(comm, *arrays, role);
    if (comm.size() == 1 || !comm.is_same_on_all(arrays->digest()) || arrays->rows == 0) continue;
    refuse(
        "every rank gives the same {0}; each must give its own rows, such as "
        "{0}[comm.rank::comm.size]",
        role);
  }
}

}  // namespace

/// The options and catalogues of one call.
struct Session::Call {
  const Sources& sources;
  cli::Options options;
  cli::Run run{};

  /// A catalogue in memory has no files, so none appear in the config.
  [[nodiscard]] FileCatalogOptions with_files(FileCatalogOptions catalog) const {
    if (arrays_for(sources, catalog.name) == nullptr) {
      catalog.files = cli::list_files(options, catalog.name + ".files");
    }
    return catalog;
  }

  [[nodiscard]] std::shared_ptr<const Catalog> operator()(
      FileCatalogOptions catalog, SkyPositions positions = SkyPositions::cartesian) const {
    const Arrays* arrays = arrays_for(sources, catalog.name);
    if (arrays == nullptr) return table_catalog(std::move(catalog), {}, positions);
    catalog.files = {catalog.name + ' ' + kInMemory};
    return table_catalog(
        std::move(catalog), [own = *arrays](const auto&) { return open_array_table(own); },
        positions);
  }

  void read_run(const Communicator& comm) {
    comm.agree([&] {
      run = cli::read_run_without_files(options);
      run.data = with_files(run.data);
      for (auto* catalog : {&run.randoms, &run.data2, &run.randoms2}) {
        if (*catalog) *catalog = with_files(**catalog);
      }
    });
  }
};

std::vector<cli::OptionSpec> session_option_specs() {
  return cli::joined({{{"config", "An INI file of settings", "", cli::OptionKind::argument}},
                      cli::run_option_specs()});
}

Session::Session(MPI_Comm comm, const std::vector<std::string>& flags, Observer observer)
    : owner_(OwnedCommunicator::duplicate(comm)),
      comm_(owner_.view()),
      observer_(std::move(observer)) {
  comm_.agree([&] {
    limit_vector_target();
    options_.emplace(session_option_specs(), flags);
  });
}

Session::Call Session::prepare(const Sources& sources) const {
  Call call{sources, *options_};
  check_arrays_are_shares(comm_, sources);
  name_sources(call.options, sources);
  cli::require_same_options(comm_, call.options);
  comm_.agree([&] {
    call.options = cli::completed_options(
        call.options, observer_, [&](const cli::Options& options, const std::string& role) {
          const Arrays* arrays = arrays_for(sources, role);
          return arrays == nullptr ? cli::first_file_table(options, role)
                                   : open_array_table(*arrays);
        });
  });
  // Arrays with other columns would have led to other choices.
  if (std::ranges::any_of(sources,
                          [](const auto& entry) { return entry.second.arrays.has_value(); })) {
    cli::require_same_values(comm_, call.options);
  }
  return call;
}

std::vector<std::shared_ptr<const Catalog>> Session::open_data(const Call& call) {
  const cli::Run& run = call.run;
  std::vector tracers{std::pair(run.data, run.randoms)};
  if (run.data2) tracers.emplace_back(*run.data2, run.randoms2);
  if (!engine_) {
    openers_.clear();
    std::vector<std::shared_ptr<const Catalog>> randoms;
    for (const auto& tracer : tracers) {
      openers_.emplace_back(comm_, tracer.first, tracer.second, run.sky_area, observer_,
                            std::cref(call));
      comm_.agree([&] { randoms.push_back(openers_.back()(tracer.second, std::cref(call))); });
    }
    engine_ = std::make_unique<Engine>(comm_.handle(), run.settings, randoms, observer_);
  }
  if (tracers.size() != openers_.size()) {
    refuse("the estimator has measured {} tracer(s), and cannot change", openers_.size());
  }
  std::vector<std::shared_ptr<const Catalog>> data;
  comm_.agree([&] {
    for (std::size_t t = 0; t < tracers.size(); ++t) {
      data.push_back(openers_[t](tracers[t].first, std::cref(call)));
    }
  });
  return data;
}

std::vector<char> Session::measure(const Sources& sources) {
  Call call = prepare(sources);
  call.read_run(comm_);
  const auto data = open_data(call);
  const Measurement measurement =
      engine_->measure(*data[0], data.size() > 1 ? data[1].get() : nullptr);
  const std::string config =
      cli::config_text(call.options, cli::run_option_specs(),
                       cli::resolved_values(call.options, call.run, measurement));
  return image_after([&](const hdf5::Handle& file) { fill_result(file, measurement, config); });
}

std::vector<char> Session::window(const Sources& sources) {
  Call call = prepare(sources);
  call.read_run(comm_);
  const auto data = open_data(call);
  const Window window = engine_->window(*data[0], cli::read_window_settings(call.options));
  const std::string config =
      cli::window_config(call.options, call.run, *engine_->resolved_settings().box);
  return image_after([&](const hdf5::Handle& file) { fill_window(file, window, config); });
}

SkySample Session::sample(const Sources& sources, const std::string& role) const {
  constexpr std::size_t kMostRows = 400000;
  const Call call = prepare(sources);
  const FileCatalogOptions given = call.with_files(cli::read_catalog(call.options, role));
  SkySample sample{{}, given.coordinates == Coordinates::sky};
  const auto catalog = call({.name = role,
                             .files = given.files,
                             .table = given.table,
                             .coordinates = given.coordinates,
                             .position = given.position,
                             .weight = given.weight,
                             .select = given.select},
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
