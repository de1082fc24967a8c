#include <fmt/format.h>

#include <filesystem>
#include <string>

#include "campaign/folder.hpp"
#include "cli/command.hpp"
#include "cli/reports/catalog_report.hpp"
#include "cli/reports/summary.hpp"
#include "config/file_list.hpp"
#include "observable/files/matrix_file.hpp"
#include "observable/files/result_file.hpp"
#include "observable/files/stored_kind.hpp"
#include "run/provenance/origin.hpp"

namespace skypoles::cli {
namespace {

std::string describe_covariance(const StoredCovariance& covariance) {
  std::string text =
      fmt::format("method      {}\nmocks       {}\nentries     {}\n", covariance.method,
                  covariance.mocks.size(), entries_of(covariance.matrix.rows).size());
  for (const Spectrum& spectrum : covariance.matrix.rows) {
    for (const Multipole& multipole : spectrum.multipoles) {
      text += fmt::format("{:<12}{} bins, k from {:.4g} to {:.4g} h/Mpc{}\n",
                          spectrum.symbol() + multipole.name, spectrum.size(),
                          spectrum.edges(0, 0)[0], spectrum.edges(spectrum.size() - 1, 0)[1],
                          spectrum.source.empty() ? "" : ", of " + spectrum.source);
    }
  }
  return text;
}

std::string describe_file(const std::filesystem::path& path, const Options& options) {
  switch (stored_kind(path)) {
    case StoredKind::result: {
      const Result result = load_result(path);
      if (options.given("starter")) return result.config;
      std::string text = "A result.\n" + describe_result(result);
      for (const std::string& warning : read_origin(path).warnings) {
        text += "warning     " + warning + '\n';
      }
      return text;
    }
    case StoredKind::covariance:
      return "A covariance.\n" + describe_covariance(read_covariance(path, false));
    case StoredKind::window:
      return "A window.\n" + describe_windows(load_windows(path, false));
    case StoredKind::other:
      break;
  }
  const TableSummary summary = summarise_table(path, options.text("table"));
  std::string starter = starter_config(path, options.text("table"), summary);
  if (options.given("starter")) return starter;
  return fmt::format("{}\nA config to start from, which --starter prints alone:\n\n{}",
                     describe_table(summary), starter);
}

void inspect(const Communicator& world, const Options& options, Console& console) {
  world.on_root_while_others_sleep([&] {
    const std::filesystem::path path = one_file(options, "file");
    if (!is_directory(path)) return console.print(describe_file(path, options));
    console.print(
        fmt::format("A folder with {} HDF5 file(s); for a campaign, see campaign --status.\n",
                    results_in(path).size()));
  });
}

}  // namespace

Command inspect_command() {
  return {"inspect",
          "What a catalogue, result, covariance or window holds",
          "galaxies.fits",
          {{"file", "It may stand without its flag", "", OptionKind::operand},
           {"table", "The FITS extension, or HDF5 group or dataset [the obvious one]"},
           {"starter", "Print only a config: one to start from, or a result's own", "",
            OptionKind::toggle}},
          &inspect};
}

}  // namespace skypoles::cli
