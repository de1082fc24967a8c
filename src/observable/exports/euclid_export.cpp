// The files of Euclid's galaxy clustering, as euclidlib reads them. They hold only filled bins, and
// NaN for a multipole that was not measured.

#include <fmt/format.h>

#include <limits>
#include <numeric>

#include "config/config_text.hpp"
#include "core/progress.hpp"
#include "observable/exports/export.hpp"
#include "observable/files/matrix_file.hpp"
#include "observable/files/result_file.hpp"
#include "observable/files/stored_kind.hpp"
#include "observable/selection.hpp"
#include "storage/fits_output.hpp"

namespace skypoles {
namespace euclid {
namespace {

constexpr double kNotMeasured = std::numeric_limits<double>::quiet_NaN();
constexpr std::array kEvenOrders{0, 2, 4};

bool is_power(const Spectrum& spectrum) { return spectrum.kind.statistic == "power"; }

/// The place of that multipole, or else of another of its order, such as 4b.
std::optional<Index> place_of_order(const Spectrum& spectrum, int ell) {
  const std::vector<Multipole>& all = spectrum.multipoles;
  auto found = std::ranges::find(all, std::to_string(ell), &Multipole::name);
  if (found == all.end()) found = std::ranges::find(all, ell, &Multipole::ell);
  return found == all.end() ? std::nullopt : std::optional(found - all.begin());
}

std::vector<double> centres_of(const Spectrum& spectrum) {
  std::vector<double> centres(spectrum.size());
  for (Index bin = 0; bin < spectrum.size(); ++bin) {
    centres[bin] = std::midpoint(spectrum.edges(bin, 0)[0], spectrum.edges(bin, 0)[1]);
  }
  return centres;
}

std::vector<FitsExtension::Key> redshift_keys(const Spectrum& spectrum) {
  if (!spectrum.effective_redshift) return {};
  return {{"Z_EFF", *spectrum.effective_redshift, "Effective redshift"}};
}

std::vector<FitsExtension::Key> cosmology_keys(const std::string& config,
                                               const StatedCosmology& stated,
                                               const Observer& observer) {
  const ConfigValues values = any_values_in(config);
  const auto in_config = [&](const std::string& key, double usual) {
    return values.contains(key) ? options_in(config, {key}).number(key).value_or(usual) : usual;
  };
  const double omega_m = stated.omega_m.value_or(in_config("omega-m", 0));
  if (!stated.hubble || !stated.omega_b || omega_m == 0) {
    warn_that(observer,
              "Euclid's spectra state a fiducial H0, baryon density and matter density, which are "
              "written as 100, 0 and 0 where they are not known; give --hubble and --omega-b{}",
              omega_m == 0 ? " and --omega-m" : "");
  }
  return {{"HUBBLE", stated.hubble.value_or(100), "100 if not known; lengths are in Mpc/h"},
          {"OMEGA_M", omega_m, "0 if not known"},
          {"OMEGA_B", stated.omega_b.value_or(0), "0 if not known"},
          {"OMEGA_K", in_config("omega-k", 0), ""},
          {"W_STATE", in_config("w0", -1), ""},
          {"WA", in_config("wa", 0), ""}};
}

Export fits_file(std::string name, std::function<std::vector<FitsExtension>()> make) {
  return {std::move(name),
          [make = std::move(make)](const AtomicFile& file) { file.write(fits_image(make())); }};
}

FitsExtension spectrum_table(const Spectrum& power, std::vector<FitsExtension::Key> keys) {
  constexpr double kNoNoise = 1e-30;
  FitsExtension table{"SPECTRUM",
                      power.bins.k.size(),
                      {{"K", centres_of(power), "h/Mpc"}, {"K_EFF", power.bins.k, "h/Mpc"}},
                      std::move(keys)};
  for (int ell = 0; ell <= 4; ++ell) {
    const std::optional<Index> place = place_of_order(power, ell);
    table.columns.push_back(
        {fmt::format("PK{}", ell),
         place ? power.multipoles[*place].values : std::vector(table.rows, kNotMeasured),
         "(Mpc/h)^3"});
  }
  table.columns.push_back({"NUM_MOD", {power.bins.counts.begin(), power.bins.counts.end()}});
  const std::optional<Index> monopole = place_of_order(power, 0);
  const double noise = monopole ? power.multipoles[*monopole].shot_noise.back() : 0;
  table.keys.push_back(
      {"SN_VALUE", noise == 0 ? kNoNoise : noise, "Removed from PK0; 1E-30 for none"});
  std::ranges::copy(redshift_keys(power), std::back_inserter(table.keys));
  return table;
}

std::vector<Export> result_exports(const ExportRequest& request, const Observer& observer) {
  const Result result = load_result(request.source);
  const auto keys = cosmology_keys(result.config, request.cosmology, observer);
  std::vector<Export> files;
  for (const Spectrum& whole : result.spectra) {
    if (!is_power(whole)) continue;
    const Spectrum filled = Selection({whole}, {{whole.group(), {}}})({whole})[0];
    files.push_back(
        fits_file(whole.group(), [=] { return std::vector{spectrum_table(filled, keys)}; }));
  }
  return files;
}

/// [observed bin][theory's bin]
std::vector<double> block_of(const Matrix& window, int observed_ell, int theory_ell) {
  const auto [rows, columns] = std::pair(window.rows[0].size(), window.columns[0].size());
  const std::optional<Index> down = place_of_order(window.rows[0], observed_ell);
  const std::optional<Index> along = place_of_order(window.columns[0], theory_ell);
  std::vector block(rows * columns, kNotMeasured);
  for (Index row = 0; down && along && row < rows; ++row) {
    std::copy_n(&window.values[*down * rows + row][*along * columns], columns,
                &block[row * columns]);
  }
  return block;
}

std::vector<FitsExtension> window_tables(const Matrix& window) {
  if (window.rows.size() + window.columns.size() > 2) {
    refuse("the window's multipoles have different bins");
  }
  const Spectrum& observed = window.rows[0];
  const std::vector<double>& theory_k = window.columns[0].bins.k;
  const std::size_t rows = observed.bins.k.size();
  FitsExtension input{"BINS_INPUT", theory_k.size(), {}};
  FitsExtension matrix{"MIXING_MATRIX", rows, {}, redshift_keys(observed)};
  for (const int ell : kEvenOrders) {
    input.columns.push_back({fmt::format("kp{}", ell), theory_k, "h/Mpc"});
    for (const int theory_ell : kEvenOrders) {
      matrix.columns.push_back(
          {fmt::format("W{}{}", ell, theory_ell), block_of(window, ell, theory_ell)});
    }
  }
  return {{"BINS_OUTPUT",
           rows,
           {{"k", observed.bins.k, "h/Mpc"}, {"kcenter", centres_of(observed), "h/Mpc"}}},
          input,
          matrix};
}

std::vector<Export> window_exports(const std::filesystem::path& source) {
  std::vector<Export> files;
  for (const Matrix& window : load_windows(source).matrices) {
    if (!is_power(window.rows[0])) continue;
    files.push_back(
        fits_file(export_prefix(window) + "window", [window] { return window_tables(window); }));
  }
  return files;
}

/// Of a spectrum whose entries start at `first`, with a row for each pair of them.
FitsExtension covariance_table(const Matrix& covariance, const Spectrum& power, Index first) {
  struct Own {
    double ell;
    double k;
    Index entry;
  };
  std::vector<Own> entries;
  for (int ell = 0; ell <= 4; ++ell) {
    const std::optional<Index> place = place_of_order(power, ell);
    for (Index bin = 0; place && bin < power.size(); ++bin) {
      entries.push_back(
          {static_cast<double>(ell), power.bins.k[bin], first + *place * power.size() + bin});
    }
  }
  if (entries.empty()) refuse("Euclid's files hold the multipoles 0 to 4, and it has none of them");
  FitsExtension table{"COVARIANCE",
                      square(entries.size()),
                      {{"KI", {}, "h/Mpc"},
                       {"MULTIPOLE-I", {}},
                       {"KJ", {}, "h/Mpc"},
                       {"MULTIPOLE-J", {}},
                       {"COVARIANCE", {}, "(Mpc/h)^6"}},
                      redshift_keys(power)};
  for (const Own& i : entries) {
    for (const Own& j : entries) {
      const std::array row{i.k, i.ell, j.k, j.ell, covariance.values[i.entry][j.entry]};
      for (std::size_t c = 0; c < row.size(); ++c) table.columns[c].values.push_back(row[c]);
    }
  }
  return table;
}

/// A file has one spectrum, so the covariance between two is left out.
std::vector<Export> covariance_exports(const std::filesystem::path& source) {
  const auto matrix = std::make_shared<Matrix>(read_covariance(source, true).matrix);
  std::vector<Export> files;
  Index first = 0;
  for (const Spectrum& spectrum : matrix->rows) {
    const std::string name = (spectrum.source.empty() ? "" : spectrum.source + '_') +
                             (spectrum.tracers.empty() ? "" : spectrum.group() + '_') +
                             "covariance";
    if (is_power(spectrum)) {
      files.push_back(fits_file(name, [matrix, &spectrum, first] {
        return std::vector{covariance_table(*matrix, spectrum, first)};
      }));
    }
    first += spectrum.size() * count_of(spectrum.multipoles);
  }
  return files;
}

}  // namespace
}  // namespace euclid

std::vector<Export> euclid_exports(const ExportRequest& request, const Observer& observer) {
  const StoredKind kind = stored_kind(request.source);
  if (kind == StoredKind::other) refuse_foreign_source(request.source);
  std::vector<Export> files;
  if (kind == StoredKind::result) files = euclid::result_exports(request, observer);
  if (kind == StoredKind::window) files = euclid::window_exports(request.source);
  if (kind == StoredKind::covariance) files = euclid::covariance_exports(request.source);
  if (files.empty()) {
    refuse("Euclid's files are for the power spectrum, which {} lacks", request.source.string());
  }
  return files;
}

}  // namespace skypoles
