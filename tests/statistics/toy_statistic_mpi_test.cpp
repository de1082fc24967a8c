// A statistic that the library has never heard of, defined in this file alone.

#include <sstream>

#include "campaign/combine/combine.hpp"
#include "campaign/mocks/mock_sets.hpp"
#include "covariance/covariance.hpp"
#include "observable/exports/export.hpp"
#include "observable/files/matrix_file.hpp"
#include "observable/files/result_file.hpp"
#include "run/configured_engine.hpp"
#include "sums/shell_means.hpp"
#include "support/ranks.hpp"
#include "support/toy_files.hpp"

namespace skypoles::test {
namespace {

SpectrumKind toy_kind() {
  return {.statistic = "toy", .symbol = "T", .counted = "pairs", .sides = 2};
}

/// T(k1, k2) = gain · 5 ⟨F2 F0*⟩(k1) · ⟨F0 F0*⟩(k2) / I22², for every pair of shells.
class ToyMeasurer final : public Measurer {
 public:
  ToyMeasurer(Shells shells, double gain) : shells_(std::move(shells)), gain_(gain) {}

  [[nodiscard]] Index bins() const override { return square(Index{shells_.size()}); }
  [[nodiscard]] Forecast costs(const Census& /*data*/, const Allowance& /*memory*/) const override {
    return {};
  }
  [[nodiscard]] Observable measure(const AnyIngredients& ingredients) const override {
    return {std::visit([this](const auto& in) { return spectrum(in.tracers[0]); }, ingredients)};
  }

 private:
  template <class T>
  [[nodiscard]] Spectrum spectrum(const Tracer<T>& tracer) const {
    const Fields<T>& f = tracer.f;
    const ShellMeans means(f.crew, f.set.modes, shells_);
    const std::vector<double> k = means.of([](const Mode& mode) { return length(mode.q); });
    const std::vector<double> first = means.of_product(f.multipole(2), f.multipole(0), 2);
    const std::vector<double> second = means.of_product(f.multipole(0), f.multipole(0), 0);

    Spectrum toy{
        toy_kind(), {shells_.bounds()}, square(tracer.sums.i22), {{.name = "quad", .ell = 2}}};
    for (int i = 0; i < shells_.size(); ++i) {
      for (int j = 0; j < shells_.size(); ++j) {
        toy.bins.add({i, j}, {k[i], k[j]}, means.counts()[i] * means.counts()[j]);
        toy.multipoles[0].values.push_back(gain_ * 5 * first[i] * second[j] *
                                           std::pow(f.set.unit, 4) / toy.normalization);
        toy.multipoles[0].shot_noise.push_back(0);
      }
    }
    return toy;
  }

  Shells shells_;
  double gain_;
};

class ToyStatistic final : public Statistic {
 public:
  ToyStatistic(Binning bins, double gain)
      : Statistic({toy_kind()}, std::move(bins), 100), gain_(gain) {}

  [[nodiscard]] Needs needs() const override { return {.f = {.ells = {0, 2}}}; }
  [[nodiscard]] std::unique_ptr<Measurer> measurer(const Workplace& place) const override {
    return std::make_unique<ToyMeasurer>(shells(place.geometry), gain_);
  }

 private:
  double gain_;
};

StatisticTypes with_toy() {
  StatisticTypes types = built_in_statistics();
  types.push_back({toy_kind(),
                   0.02,
                   1,
                   {{"toy.gain", "Multiplies it", "1"}},
                   [](const Options& options, Binning bins) {
                     return std::make_shared<ToyStatistic>(std::move(bins),
                                                           *options.number("toy.gain"));
                   }});
  return types;
}

class NewStatistic : public testing::Test {
 protected:
  static constexpr int kMocks = 3;

  TestFolder own_folder;
  std::filesystem::path folder = world().from_root(own_folder.path().string());

  NewStatistic() {
    world().on_root([&] {
      write_toy_run(own_folder, ToySurvey(40));
      for (int mock = 0; mock < kMocks; ++mock) {
        const std::vector<Object> objects = ToySurvey(40, 30 + 10 * mock).data;
        own_folder.write(fmt::format("in/mock{}.txt", mock), table_of(objects));
      }
    });
  }
  ~NewStatistic() override { MPI_Barrier(MPI_COMM_WORLD); }

  [[nodiscard]] Options options(ConfigValues keys) const {
    keys.insert({{"config", folder / "in/run.ini"},
                 {"precision", "double"},
                 {"threads", "1"},
                 {"bispectrum.kmax", ""},
                 {"power.shot-noise", "none"},
                 {"power.kmax", "0.083"},
                 {"toy.kmin", "0.015"},
                 {"toy.kmax", "0.083"},
                 {"toy.dk", "0.017"},
                 {"toy.gain", "3"}});
    return {joined({library_option_specs(with_toy()), mock_set_option_specs()}), keys};
  }

  [[nodiscard]] Result measure(int mock, ConfigValues keys = {}) const {
    keys["data.files"] = folder / fmt::format("in/mock{}.txt", mock);
    const Configuration configuration = configure(world(), options(keys), {}, with_toy());
    return ConfiguredEngine(world(), configuration.request, {}).measure(configuration);
  }

  /// Returns the results' files.
  std::vector<std::filesystem::path> run_mocks(ConfigValues keys = {}) {
    keys["mocks"] = folder / "in/mock*.txt";
    const CampaignInput input = read_campaign_input(options(keys), {}, with_toy());
    run_campaign(world(), {folder / "runs", *input.mocks}, {});
    return result_files_in(folder / "runs", results_in(folder / "runs"));
  }

  static std::vector<double> toy_values(const Observable& spectra) {
    return spectra.back().multipoles[0].values;
  }

  static void expect_near(const std::vector<double>& found, const std::vector<double>& expected) {
    const double scale =
        std::abs(std::ranges::max(expected, {}, [](double x) { return std::abs(x); }));
    EXPECT_THAT(found, testing::Pointwise(testing::DoubleNear(1e-10 * scale), expected));
  }
};

TEST_F(NewStatistic, IsMeasuredFromItsKeysAndRebinsToItsWiderBins) {
  const Result result = measure(0);
  const std::vector<Multipole>& power = result.spectra.at(0).multipoles;
  std::vector<double> expected;
  for (const double p2 : power[1].values) {
    for (const double p0 : power[0].values) expected.push_back(3 * p2 * p0);
  }
  ASSERT_EQ(expected.size(), 16);
  expect_near(toy_values(result.spectra), expected);
  EXPECT_THAT(result.config,
              HasSubstr("[toy]\nkmin = 0.015\nkmax = 0.083\ndk = 0.017\ngain = 3\n"));

  const Observable merged = Selection(result.spectra, {{"toy", {.rebin = 2}}})(result.spectra);
  const Result wide = measure(0, {{"power.kmax", ""}, {"toy.dk", "0.034"}});
  expect_near(toy_values(merged), toy_values(wide.spectra));
  expect_near(merged[0].bins.k, wide.spectra[0].bins.k);
  EXPECT_EQ(merged[0].bins.counts, wide.spectra[0].bins.counts);
}

TEST_F(NewStatistic, GoesThroughACampaignIntoACovariance) {
  const std::vector<std::filesystem::path> files = run_mocks();
  EXPECT_THAT(refusal([&] {
                run_mocks({{"toy.gain", "4"}});
              }),
              HasSubstr("toy.gain was 3 and is 4"));
  std::vector<std::vector<double>> vectors;
  std::vector<double> mean;
  for (int mock = 0; mock < kMocks; ++mock) {
    add_scaled(mean, 1.0 / kMocks, vectors.emplace_back(toy_values(measure(mock).spectra)));
  }
  std::vector<double> expected;
  for (std::vector<double>& vector : vectors) {
    add_scaled(vector, -1, mean);
    std::vector<double> products;
    for (const double a : vector) {
      for (const double b : vector) products.push_back(a * b);
    }
    add_scaled(expected, 1.0 / (kMocks - 1), products);
  }
  write_covariance(
      Communicator(MPI_COMM_SELF),
      {.suites = {{.results = files, .cuts = {{"toy", {}}}}}, .output = own_folder / "c.h5"}, {});
  const Matrix covariance = read_covariance(own_folder / "c.h5", true).matrix;
  expect_near(toy_values(covariance.rows), mean);
  std::vector<double> values;
  for (const auto& row : covariance.values) values.insert(values.end(), row.begin(), row.end());
  expect_near(values, expected);
  EXPECT_EQ(covariance.rows[0].multipoles[0].ell, 2);
  EXPECT_THAT(refusal([&] { read_result(files[0]); }), HasSubstr("holds 'toy'"));
}

TEST_F(NewStatistic, JoinsCapsAndIsExportedAsText) {
  const std::array caps{measure(0), measure(2)};
  const std::vector files{own_folder / "north.h5", own_folder / "south.h5"};
  const double total = caps[0].spectra[1].normalization + caps[1].spectra[1].normalization;
  std::vector<double> expected;
  for (int cap = 0; cap < 2; ++cap) {
    save_result(files[cap], caps[cap], false);
    add_scaled(expected, caps[cap].spectra[1].normalization / total, toy_values(caps[cap].spectra));
  }
  combine_caps(files, own_folder / "both.h5", false, {});
  expect_near(toy_values(load_result(own_folder / "both.h5").spectra), expected);

  export_file({.source = own_folder / "both.h5", .output = own_folder / "toy.txt", .only = "toy"},
              {});
  std::istringstream text(read_file(own_folder / "toy.txt"));
  std::vector<std::string> names;
  std::vector<double> column;
  for (std::string line; std::getline(text, line);) {
    std::istringstream row(line.substr(line.starts_with('#') ? 1 : 0));
    const std::vector<std::string> words{std::istream_iterator<std::string>(row), {}};
    if (line.starts_with('#')) names = words;
    if (!line.starts_with('#')) {
      column.push_back(std::stod(words.at(std::ranges::find(names, "Tquad") - names.begin())));
    }
  }
  expect_near(column, expected);
}

}  // namespace
}  // namespace skypoles::test
