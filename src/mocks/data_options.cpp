#include "mocks/data_options.hpp"

#include "config/file_list.hpp"
#include "core/refuse.hpp"
#include "mocks/mock_options.hpp"
#include "mocks/sky/healpix_mask.hpp"
#include "tables/column_guess.hpp"

namespace skypoles {

std::vector<OptionSpec> data_option_specs() {
  return {
      {"data.files", "In place of survey: galaxies, whose redshifts the randoms take", "",
       OptionKind::files},
      {"data.table", "As for measure, as are the next five"},
      {"data.position", "RA, Dec and the redshift [the columns with obvious names]"},
      {"data.weight", "A redshift is drawn in proportion to it [1]"},
      {"data.fkp-weight", "It goes with the redshift, as WEIGHT_FKP"},
      {"data.nbar", "It goes with the redshift, as NZ [a column with an obvious name]"},
      {"data.select", "Keeps the rows where it is not 0"},
      {"mask", "In place of their footprint: a HEALPix map of the completeness", "",
       OptionKind::files},
  };
}

FileCatalogOptions read_data_for_randoms(const Options& options) {
  if (!options.has("randoms")) options.reject("data.files", "it goes with --randoms");
  for (const OptionSpec& spec : design_option_specs("")) {
    // A config may well have omega-m, which redshifts do not need.
    if (spec.name == "footprint" || spec.name == "omega-m" || !options.has(spec.name)) continue;
    options.reject(spec.name, "it excludes data.files");
  }
  FileCatalogOptions data{.files = list_files(options, "data.files"),
                          .table = options.text("data.table"),
                          .position = options.text("data.position"),
                          .weight = options.text("data.weight"),
                          .fkp_weight = options.text("data.fkp-weight"),
                          .nbar = options.text("data.nbar"),
                          .select = options.text("data.select")};
  try {
    const ColumnGuess guess = guess_columns(open_table(data.files.front(), data.table)->columns());
    if (data.position.empty()) data.position = guess.sky;
    if (data.nbar.empty()) data.nbar = guess.nbar;
  } catch (const InputError&) {
    return data;  // The reader names the fault, with its file.
  }
  if (data.position.empty()) {
    refuse("data.position is needed: no columns are plainly RA, Dec and the redshift");
  }
  return data;
}

std::shared_ptr<const Footprint> read_sky(const Options& options) {
  if (options.has("mask") == options.has("footprint")) {
    refuse("randoms for data.files need either --mask or --footprint");
  }
  if (options.has("mask")) return read_healpix_mask(one_file(options, "mask"));
  const std::vector<SkyRectangle> parts = read_footprint(options, "footprint");
  check_footprint(parts);
  return std::make_shared<Rectangles>(parts);
}

}  // namespace skypoles
