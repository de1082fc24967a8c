#include "cli/commands/bench_job.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "mocks/mock_file.hpp"
#include "mocks/mock_options.hpp"
#include "run/keys/request_check.hpp"
#include "storage/atomic_file.hpp"

namespace skypoles::cli {
namespace {

constexpr double kPaperMesh = 360;

bool is_desi(const Options& options) {
  return options.choice<bool>("job", {{"paper", false}, {"desi", true}});
}

FileCatalogOptions columns_of(const std::string& role, const std::filesystem::path& file,
                              const BenchJob& job) {
  return {.name = role,
          .files = {file},
          .nbar = "NZ",
          .select = job.select,
          .omega_m = job.survey.omega_m,
          .fkp_p0 = 1e4};
}

void choose_statistics(const Options& options, double scale, double dk, Settings& settings) {
  enum class Job { both, power, diagonal, all_pairs };
  using enum Job;
  const Job job = options.choice<Job>(
      "statistics",
      {{"both", both}, {"power", power}, {"sugiyama", diagonal}, {"sugiyama-all", all_pairs}});
  if (job == both) settings.bispectrum = {.bins = {1.5, 121.5 * scale, dk}};
  if (job == both || job == power) {
    settings.power = {.bins = {1.5, 172.5 * scale, dk}};
  } else {
    const double width = 0.005 * 3600 / kTwoPi;  // DESI's, in fundamentals
    settings.sugiyama = {.bins = {0, 31 * width * scale, width * dk / 3},
                         .pairs = job == diagonal ? ShellPairs::diagonal : ShellPairs::all};
  }
}

/// With the digits that surveys give.
void write_as_text(const MockRows& rows, const std::filesystem::path& path) {
  AtomicFile file(path, true);
  fmt::memory_buffer text;
  fmt::format_to(std::back_inserter(text), "# RA DEC Z NZ\n");
  for (Index row = 0; row < rows.total; ++row) {
    const auto [ra, dec, z, nz, unused] = rows.at(row);
    fmt::format_to(std::back_inserter(text), "{:.7f} {:.7f} {:.8f} {:.7e}\n", ra, dec, z, nz);
    if (text.size() < (1U << 20) && row + 1 < rows.total) continue;
    file.write({text.data(), text.size()});
    text.clear();
  }
  file.commit();
}

}  // namespace

std::vector<OptionSpec> bench_job_option_specs() {
  return joined(
      {{{"job", "paper, or desi: a DR2 slice, with its windows", "paper"},
        {"randoms", "How many times as many randoms as galaxies [100, or 10 for desi]"},
        {"mesh", "Scales the job: kmax and the objects follow the paper's mesh", "360"},
        {"scheme", "accuracy chooses the mesh; paper takes that one, interlaced", "accuracy"},
        {"dk", "The shells' width, in fundamentals", "3"},
        {"statistics", "both P and B, power alone, sugiyama, or sugiyama-all", "both"},
        {"format", "Of the randoms' file: hdf5 or text", "hdf5"}},
       machine_option_specs()});
}

BenchJob::BenchJob(const Options& options, double growth)
    : mesh(*options.integer("mesh")),
      ratio(read_density_ratio(options, "randoms").value_or(is_desi(options) ? 10 : 100)),
      as_text(options.choice<bool>("format", {{"hdf5", false}, {"text", true}})),
      settings(read_machine_settings(options)),
      teams(read_teams(options)) {
  if (mesh < 32 || mesh > 2048) options.reject("mesh", "it must be from 32 to 2048");
  const int base = mesh;
  if (growth != 1) mesh = smooth_size(static_cast<int>(mesh * std::cbrt(growth)), 2);
  const double scale = mesh / kPaperMesh;
  if (is_desi(options)) {
    become_desis(options, scale);
  } else {
    become_papers(options, scale, fraction_of(mesh, base));
  }
  check_request(request());
  *survey.galaxies *= std::pow(scale, 3);
  // The times do not depend on the clustering of the smallest scales, so the mock's mesh is coarse.
  survey.cell = std::max(20.0, 20 / scale);
}

void BenchJob::become_papers(const Options& options, double scale, double widening) {
  settings.box = {3600, 3600, 3600};
  if (options.choice<bool>("scheme", {{"accuracy", false}, {"paper", true}})) {
    settings.mesh = {mesh, mesh, mesh};
  }
  settings.k_units = KUnits::fundamental;
  choose_statistics(options, scale, *options.number("dk") * widening, settings);
}

void BenchJob::become_desis(const Options& options, double scale) {
  for (const char* name : {"scheme", "dk", "statistics"}) {
    if (options.given(name)) options.reject(name, "that is for --job paper");
  }
  survey.galaxies = 3e6;
  survey.footprint = {{110, 270, -8, 40}};
  survey.nz.points.clear();
  for (int step = 0; step <= 70; ++step) {
    const double z = 0.4 + 0.01 * step;
    survey.nz.points.push_back({z, std::exp(-square(std::max(z - 0.8, 0.0) / 0.125) / 2)});
  }
  select = "Z > 0.6 && Z < 0.8";
  settings.alpha = AlphaRule::total;
  settings.normalization = Normalization::mesh;
  settings.power = {.bins = {0, 0.42 * scale, 0.001}};
  settings.sugiyama = {.bins = {0, 0.2 * scale, 0.005}};
  // With fewer randoms, each draw scatters more.
  windows.emplace().sampling.error /= std::min(std::pow(scale, 1.5), 1.0);
}

Request BenchJob::request() const {
  Request request = request_of(settings);
  request.teams = teams;
  return request;
}

BenchJob::Catalogs BenchJob::write(const Communicator& comm, const std::filesystem::path& folder,
                                   const Observer& observer) const {
  const MockModel model(survey);
  write_mock(comm, {[&] { return galaxy_rows(comm, model, 1); }, &model, folder / "galaxies", true},
             Progress(observer, "writing the galaxies"));
  if (as_text) {
    comm.on_root([&] { write_as_text(random_rows(model, 1, ratio), folder / "randoms"); });
  } else {
    write_mock(comm,
               {[&] { return random_rows(model, 1, ratio); }, &model, folder / "randoms", true},
               Progress(observer, "writing the randoms"));
  }
  return {file_catalog(columns_of("data", folder / "galaxies", *this)),
          file_catalog(columns_of("randoms", folder / "randoms", *this))};
}

BenchJob::Catalogs BenchJob::samples(const MockModel& model, double scale) const {
  return {mock_catalog(random_rows(model, 1, 1 / scale), columns_of("data", "", *this), "a sample"),
          mock_catalog(random_rows(model, 2, ratio / scale), columns_of("randoms", "", *this),
                       "a sample")};
}

}  // namespace skypoles::cli
